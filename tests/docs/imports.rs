//! Imports point one way: no file or folder of `src/` takes part in a circle with its neighbours.

use std::collections::{BTreeMap, HashMap};
use std::path::Path;

use petgraph::graph::{DiGraph, NodeIndex};
use regex::Regex;

use crate::common::repository;

/// The names that lead from the root of the crate to a module or an item.
type ItemPath = Vec<String>;

/// For each file's module, its code.
type Sources = BTreeMap<ItemPath, String>;

/// Reads each file under `folder`, without its comments, its strings and its unit tests.
fn read_sources(folder: &Path, module: &[String], sources: &mut Sources) {
    let inert = r##"(?s)//[^\n]*|pub\(in [^)]*\)|r#".*?"#|'\\?"'|"(?:[^"\\]|\\.)*"|#\[cfg\(test\)\]\s*mod \w+ \{.*"##;
    let inert = Regex::new(inert).unwrap();
    for entry in folder.read_dir().unwrap() {
        let path = entry.unwrap().path();
        let name = path.file_stem().unwrap().to_str().unwrap();
        let mut inner = module.to_vec();
        if !["mod", "lib", "main"].contains(&name) {
            inner.push(name.to_owned());
        }
        if path.is_dir() {
            read_sources(&path, &inner, sources);
        } else if path.extension().is_some_and(|it| it == "rs") {
            let code = std::fs::read_to_string(&path).unwrap();
            sources.insert(inner, inert.replace_all(&code, "").into_owned());
        }
    }
}

/// The paths that `code` spells, with `a::{b, c}` as `a::b` and `a::c`.
fn spelt_paths(code: &str, tokens: &Regex) -> Vec<ItemPath> {
    let mut paths = Vec::new();
    let mut path = ItemPath::new();
    let mut prefixes: Vec<ItemPath> = Vec::new();
    let mut previous = "";
    for token in tokens.find_iter(code).map(|it| it.as_str()) {
        match token {
            "::" => {}
            "{" if previous == "::" => prefixes.push(std::mem::take(&mut path)),
            _ if previous == "::" => path.push(token.to_owned()),
            _ => {
                if token == "}" {
                    prefixes.pop();
                }
                let start = prefixes.last().cloned().unwrap_or_default();
                paths.push(std::mem::replace(&mut path, start));
                path.push(token.to_owned());
            }
        }
        previous = token;
    }
    let is_name = |token: &String| token.starts_with(|c: char| c.is_alphabetic() || c == '*');
    paths.retain(|path| path.len() > 1 && path.last().is_some_and(is_name));
    paths
}

/// The path from the root that `path` means in `module`, unless it starts at some other name.
fn absolute(module: &ItemPath, path: &[String], sources: &Sources) -> Option<ItemPath> {
    let supers = path.iter().take_while(|name| *name == "super").count();
    match path[0].as_str() {
        "crate" => Some(path[1..].to_vec()),
        "self" => Some([module, &path[1..]].concat()),
        "super" => Some([&module[..module.len() - supers], &path[supers..]].concat()),
        _ => sources
            .contains_key(&[module, &path[..1]].concat())
            .then(|| [module, path].concat()),
    }
}

/// Each pair of a module and another in which an item that it names is defined.
fn imports(sources: &Sources) -> Vec<(ItemPath, ItemPath)> {
    let tokens = Regex::new(r"\w+|::|\S").unwrap();
    let mut named = Vec::new();
    for (module, code) in sources {
        for path in spelt_paths(code, &tokens) {
            named.extend(absolute(module, &path, sources).map(|path| (module, path)));
        }
    }
    // What a module takes from below itself, others may take from it.
    let mut exports = HashMap::new();
    for (module, path) in named.iter().filter(|(it, path)| path.starts_with(it)) {
        exports.insert([module, &path[path.len() - 1..]].concat(), path);
    }
    let home = |path: &ItemPath| {
        let mut path = path;
        loop {
            let is_module = |&length: &usize| sources.contains_key(&path[..length]);
            let length = (0..=path.len()).rfind(is_module).unwrap_or(0);
            match path.get(..=length).and_then(|item| exports.get(item)) {
                Some(&origin) if origin != path => path = origin,
                _ => return path[..length].to_vec(),
            }
        }
    };
    let import = |(module, path): &(&ItemPath, ItemPath)| (module.to_vec(), home(path));
    named.iter().map(import).collect()
}

/// For each circle among the files and folders of one folder, the imports that make it.
fn circles(sources: &Sources) -> Vec<String> {
    let imports = imports(sources);
    let mut numbers = HashMap::new();
    let mut number = |neighbour| {
        let next = NodeIndex::new(numbers.len());
        *numbers.entry(neighbour).or_insert(next)
    };
    let mut arcs = BTreeMap::new();
    for (from, to) in &imports {
        // A folder's own file stands beside the files in it.
        let shared = from.iter().zip(to).take_while(|(a, b)| a == b).count();
        let [tail, head] = [from, to].map(|module| number((&module[..shared], module.get(shared))));
        if from != to {
            arcs.insert(
                format!("{} -> {}", from.join("::"), to.join("::")),
                (tail, head),
            );
        }
    }
    let mut circles = Vec::new();
    for members in petgraph::algo::tarjan_scc(&DiGraph::<(), ()>::from_edges(arcs.values())) {
        let inner: Vec<&str> = arcs
            .iter()
            .filter(|(_, (from, to))| members.contains(from) && members.contains(to))
            .map(|(import, _)| &import[..])
            .collect();
        if members.len() > 1 {
            circles.push(inner.join("\n"));
        }
    }
    circles
}

#[test]
fn imports_make_no_circle() {
    let mut library = Sources::new();
    read_sources(&repository("src"), &[], &mut library);
    library.retain(|module, _| module.first().is_none_or(|name| name != "cli"));
    let mut command = Sources::new();
    read_sources(&repository("src/cli"), &[], &mut command);

    let circles = [circles(&library), circles(&command)].concat();
    assert!(circles.is_empty(), "{}", circles.join("\n\n"));
}

#[test]
fn a_circle_is_seen_through_groups_and_exports() {
    let sources = |last: &str| -> Sources {
        let files = [
            ("", "pub use low::Thing;"),
            ("low", "mod inner; pub use inner::{Other, Thing};"),
            ("low inner", last),
            ("high", "use crate::{Thing, other::{self, Name}};"),
            ("other", ""),
        ];
        let module = |names: &str| names.split_whitespace().map(str::to_owned).collect();
        Sources::from(files.map(|(names, code)| (module(names), code.to_owned())))
    };
    assert!(circles(&sources("use crate::other::Name;")).is_empty());
    assert_eq!(
        circles(&sources("fn f() { super::super::high::g(); }")),
        ["high -> low::inner\nlow::inner -> high"]
    );
}

#[test]
fn a_circle_between_two_files_is_seen() {
    let files = [("a", "use crate::b::B;"), ("b", "use super::a::A;")];
    let sources = files.map(|(name, code)| (vec![name.to_owned()], code.to_owned()));
    assert_eq!(circles(&Sources::from(sources)), ["a -> b\nb -> a"]);
    let files = [("a", "use b::B;"), ("a::b", "use super::A;")];
    let sources = files.map(|(name, code)| {
        (
            name.split("::").map(str::to_owned).collect(),
            code.to_owned(),
        )
    });
    assert_eq!(circles(&Sources::from(sources)), ["a -> a::b\na::b -> a"]);
}
