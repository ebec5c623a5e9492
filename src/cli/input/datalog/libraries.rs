//! Functors from C libraries, which only the command line can name.
#![allow(
    unsafe_code,
    reason = "a C function cannot be loaded or called without it"
)]

use std::env::consts::{ARCH, DLL_PREFIX, DLL_SUFFIX};
use std::ffi::{CStr, CString, c_char};
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use hyperdp::datalog::{Database, Datum, FunctorSignature, WordSize};
use hyperdp::{Error, Result};
use libloading::Library;

/// The most integers and symbols that a functor takes. Past eight, Apple packs them by their size.
const INTEGERS: usize = if cfg!(target_vendor = "apple") { 8 } else { 16 };

/// The most floats, which is as many as go in registers.
const FLOATS: usize = 8;

/// A C function with a slot for every argument that it may take.
///
/// The System V and AArch64 conventions give integers and floats their slots apart, each in order,
/// and the caller clears them away. So a function finds its own arguments, and ignores the others.
#[rustfmt::skip]
type Function<R> = unsafe extern "C" fn(
    u64, u64, u64, u64, u64, u64, u64, u64, u64, u64, u64, u64, u64, u64, u64, u64,
    f64, f64, f64, f64, f64, f64, f64, f64,
) -> R;

/// Soufflé runs on one thread unless it is told otherwise, so functors often keep static buffers.
static ONE_AT_A_TIME: Mutex<()> = Mutex::new(());

/// Defines each functor that one of the libraries has a function for; the first wins.
pub fn define(database: &mut Database, names: &[String], folders: &[PathBuf]) -> Result<()> {
    // To Soufflé, an empty name means no library.
    let names = names.iter().filter(|name| !name.is_empty());
    let libraries: Vec<_> = names
        .map(|name| open(name, folders))
        .collect::<Result<_>>()?;
    let program = database.program().clone();
    for functor in program.functors() {
        let found = libraries
            .iter()
            .find_map(|library| Foreign::find(library, &functor));
        let Some(foreign) = found else { continue };
        let size = program.word_size();
        database.define(&functor.name, move |arguments| {
            foreign.call(arguments, size)
        })?;
    }
    Ok(())
}

/// A library stays loaded, so that its functions stay valid.
fn open(name: &str, folders: &[PathBuf]) -> Result<&'static Library> {
    let file = format!("{DLL_PREFIX}{name}{DLL_SUFFIX}");
    let here = [PathBuf::from(".")];
    let folders = if folders.is_empty() { &here } else { folders };
    let mut paths = folders.iter().map(|folder| folder.join(&file));
    let path = paths.find(|path| path.is_file()).unwrap_or(file.into());
    // SAFETY: loading runs the library's code, which is what the user named it for.
    let library = unsafe { Library::new(&path) }.map_err(|error| {
        let cause = std::error::Error::source(&error).unwrap_or(&error);
        Error::input(format!("cannot load the library {name}: {cause}"))
            .with_help("name its folder with -L")
    })?;
    Ok(Box::leak(Box::new(library)))
}

/// One C function, as it is called for either kind of result.
struct Foreign {
    signature: FunctorSignature,
    for_integer: Function<u64>,
    for_float: Function<f64>,
}

impl Foreign {
    fn find(library: &'static Library, signature: &FunctorSignature) -> Option<Self> {
        let name = signature.name.as_str();
        // SAFETY: nothing is called yet, and the library is never unloaded.
        let (for_integer, for_float) =
            unsafe { (*library.get(name).ok()?, *library.get(name).ok()?) };
        Some(Self {
            signature: signature.clone(),
            for_integer,
            for_float,
        })
    }

    /// Fails unless the function can be called as a [`Function`].
    fn check(&self) -> Result<()> {
        let FunctorSignature {
            takes,
            gives,
            is_stateful,
            ..
        } = &self.signature;
        let floats = takes.iter().filter(|&&ty| ty == "float").count();
        let fault = if *is_stateful || takes.contains(&"compound") || *gives == "compound" {
            "a C function that is `stateful`, or has records, needs Soufflé's own tables".to_owned()
        } else if !cfg!(unix) || !["x86_64", "aarch64"].contains(&ARCH) {
            "C functions are called only under Unix, on x86-64 and AArch64".to_owned()
        } else if floats > FLOATS || takes.len() - floats > INTEGERS {
            format!("a C function takes at most {FLOATS} floats and {INTEGERS} other values")
        } else {
            return Ok(());
        };
        Err(Error::input(fault)
            .with_help("a closure in Rust or a callable in Python can define it"))
    }

    fn call(&self, arguments: Vec<Datum>, size: WordSize) -> Result<Datum> {
        self.check()?;
        let slots = Slots::new(arguments)?;
        let _alone = ONE_AT_A_TIME.lock().unwrap_or_else(PoisonError::into_inner);
        let is_narrow = size == WordSize::Bits32;
        // SAFETY: `check` has passed, and the `.functor` is the user's word for the function's type.
        let bits = unsafe {
            match self.signature.gives {
                "float" => slots.pass(self.for_float).to_bits(),
                _ => slots.pass(self.for_integer),
            }
        };
        Ok(match self.signature.gives {
            "number" if is_narrow => Datum::Number(bits as i32),
            "number" => Datum::Number64(bits as i64),
            "unsigned" if is_narrow => Datum::Unsigned(bits as u32),
            "unsigned" => Datum::Unsigned64(bits),
            "float" if is_narrow => Datum::Float(f32::from_bits(bits as u32)),
            "float" => Datum::Float64(f64::from_bits(bits)),
            _ if bits == 0 => return Err(Error::input("it returned NULL for a symbol")),
            _ => {
                // SAFETY: a functor that gives a symbol returns a C string. If that lies in an
                // argument or in a static buffer, `slots` or the lock keeps it.
                let text = unsafe { CStr::from_ptr(bits as *const c_char) };
                Datum::Symbol(text.to_string_lossy().into_owned())
            }
        })
    }
}

/// The arguments of one call.
#[derive(Default)]
struct Slots {
    integers: Vec<u64>,
    floats: Vec<f64>,
    /// What some of the integers point at.
    strings: Vec<CString>,
}

impl Slots {
    fn new(arguments: Vec<Datum>) -> Result<Self> {
        let mut slots = Self::default();
        for argument in arguments {
            match argument {
                Datum::Number(number) => slots.integers.push(number as u64),
                Datum::Number64(number) => slots.integers.push(number as u64),
                Datum::Unsigned(number) => slots.integers.push(number.into()),
                Datum::Unsigned64(number) => slots.integers.push(number),
                // A C `float` is the low half of its register.
                Datum::Float(float) => slots.floats.push(f64::from_bits(float.to_bits().into())),
                Datum::Float64(float) => slots.floats.push(float),
                Datum::Symbol(text) => {
                    let nul = |_| Error::input("a symbol that holds a NUL is no C string");
                    slots.strings.push(CString::new(text).map_err(nul)?);
                    slots
                        .integers
                        .extend(slots.strings.last().map(|it| it.as_ptr() as u64));
                }
                other => return Err(Error::input(format!("{other:?} has no type in C"))),
            }
        }
        Ok(slots)
    }

    /// # Safety
    /// `function` must take these arguments, and return an `R` or the low half of one.
    #[rustfmt::skip]
    unsafe fn pass<R>(&self, function: Function<R>) -> R {
        let i = |slot: usize| self.integers.get(slot).copied().unwrap_or_default();
        let f = |slot: usize| self.floats.get(slot).copied().unwrap_or_default();
        // SAFETY: see `Function`.
        unsafe {
            function(
                i(0), i(1), i(2), i(3), i(4), i(5), i(6), i(7),
                i(8), i(9), i(10), i(11), i(12), i(13), i(14), i(15),
                f(0), f(1), f(2), f(3), f(4), f(5), f(6), f(7),
            )
        }
    }
}
