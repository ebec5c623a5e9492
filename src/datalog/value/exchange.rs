//! Words to and from a caller's values.

use super::{Datum, Fault, Functor, Given, Style, Tables, Type, Word};
use crate::{Error, Result, Setting};

impl Tables {
    pub fn datum(&self, ty: Type, word: Word) -> Datum {
        match ty {
            Type::Number if self.is_wide() => Datum::Number64(self.signed(word)),
            Type::Unsigned if self.is_wide() => Datum::Unsigned64(self.unsigned(word)),
            Type::Float if self.is_wide() => Datum::Float64(self.float(word)),
            Type::Number => Datum::Number(word.cast_signed()),
            Type::Unsigned => Datum::Unsigned(word),
            Type::Float => Datum::Float(f32::from_bits(word)),
            Type::Symbol => Datum::Symbol(self.text(word).into_owned()),
            Type::Compound(_) => Datum::Compound(self.show(ty, word, Style::Cell)),
        }
    }

    /// The word of a caller's value. An integer for a symbol is spelt in decimal.
    #[inline]
    pub fn word(&self, ty: Type, given: Given<'_>) -> Result<Word> {
        match (given, ty) {
            (Given::Text(text), _) => self.parse(ty, text),
            (Given::Integer(number), Type::Number | Type::Unsigned) => self
                .exact(ty, number)
                .ok_or_else(|| self.explain(Fault::OutOfRange, ty, &number.to_string())),
            (Given::Integer(number), Type::Float) => Ok(self.nearest_float(number)),
            (Given::Integer(number), _) => self.parse(ty, itoa::Buffer::new().format(number)),
            (Given::Float(float), Type::Float) => {
                let word = self.rounded(float);
                let kept = self.float(word);
                if kept != float && (kept.is_infinite() || kept == 0.0) {
                    return Err(self.explain(Fault::OutOfRange, ty, &format!("{float:e}")));
                }
                Ok(word)
            }
            (Given::Float(float), Type::Symbol) => Err(Error::input(format!(
                "expected a symbol, found the float {float:?}"
            ))),
            (Given::Float(float), _) if float.fract() == 0.0 && float.abs() < 1e30 => {
                self.word(ty, Given::Integer(float as i128))
            }
            (Given::Float(float), _) => self.parse(ty, &float.to_string()),
        }
    }

    /// The word here of a value of other tables, which are for the same program.
    pub fn import(&self, other: &Self, ty: Type, word: Word) -> Result<Word> {
        match ty {
            Type::Symbol => Ok(self.intern(other.symbol(word))),
            Type::Compound(_) => self.parse(ty, &other.show(ty, word, Style::Constant)),
            _ => self.word(ty, other.datum(ty, word).as_given()),
        }
    }

    /// The result of the functor at `index`.
    pub fn call(&self, index: usize, arguments: &[Word]) -> Result<Word> {
        let Functor {
            name,
            takes,
            gives,
            definition,
            ..
        } = &self.functors[index];
        let Some(definition) = definition else {
            return Err(
                Error::input(format!("the functor `@{name}` has no definition"))
                    .with_remedy("define it with {}", [Setting::Functors]),
            );
        };
        let data = takes
            .iter()
            .zip(arguments)
            .map(|(&ty, &word)| self.datum(ty, word));
        definition.0(data.collect())
            .and_then(|result| self.word(*gives, result.as_given()))
            .map_err(|error| error.within(format_args!("the functor `@{name}`")))
    }
}
