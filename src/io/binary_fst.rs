//! Binary OpenFst files, unpacked to the text that `fstprint` would show, as gzip is unpacked.

use std::fmt::Write;

use hashbrown::HashMap;

use crate::error::clip;
use crate::{Error, Result};

pub(super) const MAGIC: [u8; 4] = 2_125_659_606_i32.to_le_bytes();
const SYMBOLS_MAGIC: i32 = 2_125_658_996;

/// Starts the first line of the text, which ends with the type of the arcs.
pub(crate) const HEADING: &str = "# OpenFst arc type: ";

const HAS_INPUT_SYMBOLS: i32 = 1;
const HAS_OUTPUT_SYMBOLS: i32 = 2;
const IS_ALIGNED: i32 = 4;
const ALIGNMENT: usize = 16;
/// Each arc repeats its symbols in the text, so this bounds the text by the size of the file.
const LONGEST_SYMBOL: usize = 4096;

pub(super) fn to_text(name: &str, bytes: &[u8]) -> Result<String> {
    let mut cursor = Cursor {
        bytes,
        at: MAGIC.len(),
        has_doubles: false,
    };
    let machine = Machine::read(&mut cursor);
    let within = |error: Error| error.within(format_args!("{name}, byte {}", cursor.at));
    Ok(machine.map_err(within)?.to_text())
}

struct Arc {
    input: i32,
    output: i32,
    weight: f64,
    to: i32,
}

struct State {
    final_weight: f64,
    arcs: std::ops::Range<usize>,
}

type Symbols = HashMap<i64, String>;

#[derive(Default)]
struct Machine {
    arc_type: String,
    start: usize,
    states: Vec<State>,
    arcs: Vec<Arc>,
    input_symbols: Symbols,
    output_symbols: Symbols,
}

impl Machine {
    fn read(cursor: &mut Cursor<'_>) -> Result<Self> {
        let layout = cursor.string()?;
        let mut machine = Self {
            arc_type: cursor.string()?,
            ..Self::default()
        };
        cursor.has_doubles = match machine.arc_type.as_str() {
            "standard" | "log" => false,
            "tropical64" | "log64" => true,
            other => {
                let error =
                    Error::input(format!("arcs of type `{}` are not read", clip(other, 40)));
                return Err(error.with_help("write the automaton as text"));
            }
        };
        let version = cursor.i32()?;
        let flags = cursor.i32()?;
        let _properties = cursor.i64()?;
        let start = cursor.i64()?;
        let states = cursor.i64()?;
        let arcs = cursor.i64()?;
        if flags & HAS_INPUT_SYMBOLS != 0 {
            machine.input_symbols = cursor.symbols()?;
        }
        if flags & HAS_OUTPUT_SYMBOLS != 0 {
            machine.output_symbols = cursor.symbols()?;
        }
        match (layout.as_str(), version) {
            ("vector", 2) => machine.read_vector(cursor, states)?,
            ("const", 1 | 2) => {
                let is_aligned = version == 1 || flags & IS_ALIGNED != 0;
                machine.read_const(cursor, states, arcs, if is_aligned { ALIGNMENT } else { 1 })?;
            }
            _ => {
                let message = format!(
                    "`{}` FSTs of version {version} are not read",
                    clip(&layout, 40)
                );
                return Err(Error::input(message).with_help("fstconvert makes it a vector FST"));
            }
        }
        if cursor.at < cursor.bytes.len() {
            return Err(Error::input("the file goes on after the automaton's end"));
        }
        let state = |number: i64| {
            usize::try_from(number)
                .ok()
                .filter(|&at| at < machine.states.len())
        };
        if let Some(arc) = machine
            .arcs
            .iter()
            .find(|arc| state(arc.to.into()).is_none())
        {
            return Err(Error::input(format!(
                "an arc leads to {}, which is no state",
                arc.to
            )));
        }
        machine.start = state(start).ok_or_else(|| Error::input("there is no start state"))?;
        Ok(machine)
    }

    /// Each state is followed by its arcs. Written to a pipe, the file may count its states as -1.
    fn read_vector(&mut self, cursor: &mut Cursor<'_>, states: i64) -> Result<()> {
        while (self.states.len() as i64) < states || states == -1 && cursor.at < cursor.bytes.len()
        {
            let final_weight = cursor.weight()?;
            let first = self.arcs.len();
            for _ in 0..cursor.i64()? {
                self.arcs.push(cursor.arc()?);
            }
            self.states.push(State {
                final_weight,
                arcs: first..self.arcs.len(),
            });
        }
        Ok(())
    }

    /// All states, then all arcs, each as it lies in memory.
    fn read_const(
        &mut self,
        cursor: &mut Cursor<'_>,
        states: i64,
        arcs: i64,
        alignment: usize,
    ) -> Result<()> {
        cursor.align(alignment)?;
        let mut next = 0;
        for _ in 0..states {
            let final_weight = cursor.weight()?;
            let first = cursor.u32()? as usize;
            let count = cursor.u32()? as usize;
            let _epsilon_counts = cursor.i64()?;
            if first != next || (first + count) as i64 > arcs {
                return Err(Error::input("a state's arcs are out of place"));
            }
            next += count;
            self.states.push(State {
                final_weight,
                arcs: first..next,
            });
        }
        cursor.align(alignment)?;
        for _ in 0..arcs {
            self.arcs.push(cursor.arc()?);
            if cursor.has_doubles {
                let _padding = cursor.i32()?;
            }
        }
        Ok(())
    }

    fn to_text(&self) -> String {
        let mut text = format!("{HEADING}{}\n", self.arc_type);
        let others = (0..self.states.len()).filter(|&state| state != self.start);
        for state in [self.start].into_iter().chain(others) {
            let State { final_weight, arcs } = &self.states[state];
            for Arc {
                input,
                output,
                weight,
                to,
            } in &self.arcs[arcs.clone()]
            {
                let _ = write!(text, "{state}\t{to}\t");
                push_symbol(&mut text, &self.input_symbols, *input);
                push_symbol(&mut text, &self.output_symbols, *output);
                self.push_weight(&mut text, *weight);
            }
            // An infinite final weight keeps a state that has no arcs, which may be the start.
            if arcs.is_empty() || *final_weight != f64::INFINITY {
                let _ = write!(text, "{state}\t");
                self.push_weight(&mut text, *final_weight);
            }
        }
        text
    }

    /// A 32-bit weight gets its own shortest spelling, so that 0.1 stays 0.1.
    fn push_weight(&self, text: &mut String, weight: f64) {
        let _ = if self.arc_type.ends_with("64") {
            writeln!(text, "{weight:?}")
        } else {
            writeln!(text, "{:?}", weight as f32)
        };
    }
}

fn push_symbol(text: &mut String, symbols: &Symbols, label: i32) {
    match symbols
        .get(&i64::from(label))
        .filter(|symbol| !symbol.is_empty())
    {
        Some(symbol) => text.push_str(symbol),
        None => text.push_str(itoa::Buffer::new().format(label)),
    }
    text.push('\t');
}

struct Cursor<'a> {
    bytes: &'a [u8],
    at: usize,
    has_doubles: bool,
}

impl Cursor<'_> {
    fn take(&mut self, length: usize) -> Result<&[u8]> {
        let cut_short = || Error::input("the binary OpenFst file is cut short");
        let taken = self.bytes[self.at..].get(..length).ok_or_else(cut_short)?;
        self.at += length;
        Ok(taken)
    }

    fn array<const N: usize>(&mut self) -> Result<[u8; N]> {
        self.take(N)
            .map(|bytes| std::array::from_fn(|at| bytes[at]))
    }

    fn align(&mut self, alignment: usize) -> Result<()> {
        self.take(self.at.next_multiple_of(alignment) - self.at)
            .map(drop)
    }

    fn i32(&mut self) -> Result<i32> {
        self.array().map(i32::from_le_bytes)
    }

    fn u32(&mut self) -> Result<u32> {
        self.array().map(u32::from_le_bytes)
    }

    fn i64(&mut self) -> Result<i64> {
        self.array().map(i64::from_le_bytes)
    }

    fn weight(&mut self) -> Result<f64> {
        if self.has_doubles {
            return self.array().map(f64::from_le_bytes);
        }
        self.array().map(|bytes| f32::from_le_bytes(bytes).into())
    }

    fn arc(&mut self) -> Result<Arc> {
        Ok(Arc {
            input: self.i32()?,
            output: self.i32()?,
            weight: self.weight()?,
            to: self.i32()?,
        })
    }

    fn string(&mut self) -> Result<String> {
        let length = self.u32()? as usize;
        if length > LONGEST_SYMBOL {
            return Err(Error::input(format!(
                "a name is longer than {LONGEST_SYMBOL} bytes"
            )));
        }
        // What would end a column or a line is escaped, and so is a byte that is not UTF-8.
        let mut text = String::new();
        for chunk in self.take(length)?.utf8_chunks() {
            text += &chunk
                .valid()
                .replace('\t', "\\t")
                .replace('\n', "\\n")
                .replace('\r', "\\r");
            text += &chunk.invalid().escape_ascii().to_string();
        }
        Ok(text)
    }

    fn symbols(&mut self) -> Result<Symbols> {
        if self.i32()? != SYMBOLS_MAGIC {
            return Err(Error::input("expected a symbol table"));
        }
        let _name = self.string()?;
        let _next_free_key = self.i64()?;
        let mut symbols = Symbols::new();
        for _ in 0..self.i64()? {
            let symbol = self.string()?;
            symbols.insert(self.i64()?, symbol);
        }
        Ok(symbols)
    }
}
