//! Headless Chromium on a local file, driven over its debugging pipe.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, ChildStdin, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use serde_json::{Value as Json, json};
use tempfile::TempDir;

pub const LAPTOP: [u32; 2] = [1280, 800];
pub const PHONE: [u32; 2] = [390, 750];
const PATIENCE: Duration = Duration::from_secs(120);

/// Chromium reads commands from descriptor 3 and answers on 4. As root it starts only without its sandbox.
const LAUNCH: &str = r#"[ "$(id -u)" = 0 ] && set -- --no-sandbox "$@"
exec chromium --headless --disable-gpu --disable-quic --no-first-run --disable-background-networking \
    --disable-component-update --disable-sync --remote-debugging-pipe --window-size=1280,900 "$@" \
    3<&0 4>&1 </dev/null >/dev/null 2>&1"#;

pub struct Browser {
    process: Child,
    commands: ChildStdin,
    messages: Receiver<Json>,
    events: Vec<Json>,
    session: Option<Json>,
    calls: u64,
    folder: TempDir,
}

impl Browser {
    /// Loads `page`, or skips the test if there is no Chromium.
    pub fn open(page: &str) -> Option<Self> {
        if !crate::common::has_program("chromium") {
            return None;
        }
        let folder = tempfile::tempdir().unwrap();
        let profile = format!(
            "--user-data-dir={}",
            folder.path().join("profile").display()
        );
        let mut command = Command::new("sh");
        let mut process = command
            .args(["-c", LAUNCH, "sh", &profile])
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let commands = process.stdin.take().unwrap();
        let answers = BufReader::new(process.stdout.take().unwrap());
        let (sender, messages) = channel();
        std::thread::spawn(move || {
            answers.split(0).map_while(Result::ok).all(|message| {
                sender
                    .send(serde_json::from_slice(&message).unwrap())
                    .is_ok()
            })
        });
        let mut browser = Self {
            process,
            commands,
            messages,
            events: Vec::new(),
            session: None,
            calls: 0,
            folder,
        };

        let target =
            browser.call("Target.createTarget", json!({"url": "about:blank"}))["targetId"].take();
        browser.session = Some(
            browser.call(
                "Target.attachToTarget",
                json!({"targetId": target, "flatten": true}),
            )["sessionId"]
                .take(),
        );
        for domain in ["Page", "Runtime", "Log", "Network"] {
            browser.call(&format!("{domain}.enable"), json!({}));
        }
        browser.load(page, LAPTOP);
        Some(browser)
    }

    /// Loads a page into a window of this width and height.
    pub fn load(&mut self, page: &str, [width, height]: [u32; 2]) {
        std::fs::write(self.folder.path().join("page.html"), page).unwrap();
        self.call(
            "Emulation.setDeviceMetricsOverride",
            json!({"width": width, "height": height, "deviceScaleFactor": 1, "mobile": false}),
        );
        self.call("Page.navigate", json!({"url": self.address()}));
        self.eval("new Promise(done => document.readyState === 'complete' ? done() : addEventListener('load', () => done()))");
    }

    fn address(&self) -> String {
        format!("file://{}", self.folder.path().join("page.html").display())
    }

    pub fn call(&mut self, method: &str, params: Json) -> Json {
        self.calls += 1;
        let mut command = json!({"id": self.calls, "method": method, "params": params});
        if let Some(session) = &self.session {
            command["sessionId"] = session.clone();
        }
        self.commands
            .write_all(format!("{command}\0").as_bytes())
            .unwrap();
        loop {
            let mut message = self
                .messages
                .recv_timeout(PATIENCE)
                .expect("Chromium answers");
            if message["id"] == self.calls {
                assert!(message["error"].is_null(), "{method}: {message}");
                return message["result"].take();
            }
            self.events.push(message);
        }
    }

    pub fn eval(&mut self, expression: &str) -> Json {
        let mut answer = self.call(
            "Runtime.evaluate",
            json!({"expression": expression, "returnByValue": true, "awaitPromise": true}),
        );
        assert!(
            answer["exceptionDetails"].is_null(),
            "{expression}: {answer}"
        );
        answer["result"]["value"].take()
    }

    /// The text of each element that `selector` matches.
    pub fn texts(&mut self, selector: &str) -> Vec<String> {
        serde_json::from_value(self.eval(&format!(
            "[...document.querySelectorAll({})].map(node => node.textContent)",
            json!(selector)
        )))
        .unwrap()
    }

    /// The middle of the first element that `selector` matches.
    pub fn centre(&mut self, selector: &str) -> [f64; 2] {
        let bounds = format!(
            "document.querySelector({}).getBoundingClientRect()",
            json!(selector)
        );
        serde_json::from_value(self.eval(&format!(
            "(box => [box.x + box.width / 2, box.y + box.height / 2])({bounds})"
        )))
        .unwrap()
    }

    pub fn drag(&mut self, from: [f64; 2], to: [f64; 2]) {
        for (kind, [x, y]) in [
            ("mousePressed", from),
            ("mouseMoved", to),
            ("mouseReleased", to),
        ] {
            self.call(
                "Input.dispatchMouseEvent",
                json!({"type": kind, "x": x, "y": y, "button": "left", "clickCount": 1}),
            );
        }
    }

    pub fn click(&mut self, selector: &str) {
        let centre = self.centre(selector);
        self.drag(centre, centre);
    }

    pub fn press(&mut self, keys: &[&str]) {
        for (key, kind) in keys
            .iter()
            .flat_map(|key| [(key, "keyDown"), (key, "keyUp")])
        {
            self.call("Input.dispatchKeyEvent", json!({"type": kind, "key": key}));
        }
    }

    pub fn write(&mut self, text: &str) {
        self.call("Input.insertText", json!({"text": text}));
    }

    /// Checks that the page logged nothing, threw nothing, and asked for nothing but itself.
    pub fn finish(mut self) {
        self.eval("0");
        let complaints = [
            "Runtime.exceptionThrown",
            "Runtime.consoleAPICalled",
            "Log.entryAdded",
            "Page.javascriptDialogOpening",
        ];
        let complained: Vec<_> = self
            .events
            .iter()
            .filter(|event| complaints.iter().any(|method| event["method"] == *method))
            .collect();
        assert!(complained.is_empty(), "{complained:#?}");
        let requests = self
            .events
            .iter()
            .filter(|event| event["method"] == "Network.requestWillBeSent");
        let addresses = requests.map(|event| event["params"]["request"]["url"].as_str().unwrap());
        let mut addresses = Vec::from_iter(addresses.filter(|&address| address != "data:,"));
        addresses.dedup();
        assert_eq!(addresses, [self.address()]);
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        let _ = self
            .commands
            .write_all(b"{\"id\":0,\"method\":\"Browser.close\"}\0");
        while self.messages.recv_timeout(Duration::from_secs(5)).is_ok() {}
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}
