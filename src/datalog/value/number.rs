//! Numbers of either width in one 32-bit word.
//!
//! At 32 bits a word is the number's own bits. At 64, bits that read as a small `i64` are their
//! own low half, and any others are interned. Either way equal numbers have equal words.

use super::datum::widen;
use super::{Tables, Type, Word, WordSize};

/// At 64 bits, the numbers from `-SMALL` up to `SMALL` stand for themselves, and the words between
/// those two ranges for interned numbers.
const SMALL: u32 = 1 << 30;

impl Tables {
    /// Whether numbers have 64 bits, so that their words say nothing of their order.
    #[inline]
    pub fn is_wide(&self) -> bool {
        self.word_size == WordSize::Bits64
    }

    /// The `number` that a word stands for.
    #[inline]
    pub fn signed(&self, word: Word) -> i64 {
        let index = word.wrapping_sub(SMALL);
        if self.is_wide() && index < 2 * SMALL {
            return self.interned_number(index);
        }
        word.cast_signed().into()
    }

    #[inline(never)]
    fn interned_number(&self, index: u32) -> i64 {
        self.numbers.try_get(index).map_or(0, |number| number[0])
    }

    /// The `unsigned` that a word stands for.
    #[inline]
    pub fn unsigned(&self, word: Word) -> u64 {
        if self.is_wide() {
            self.signed(word).cast_unsigned()
        } else {
            word.into()
        }
    }

    /// The `number` or `unsigned` that a word stands for.
    #[inline]
    pub fn integer(&self, ty: Type, word: Word) -> i128 {
        if ty == Type::Number {
            self.signed(word).into()
        } else {
            self.unsigned(word).into()
        }
    }

    /// The `float` that a word stands for, exactly.
    #[inline]
    pub fn float(&self, word: Word) -> f64 {
        match self.word_size {
            WordSize::Bits32 => f32::from_bits(word).into(),
            WordSize::Bits64 => f64::from_bits(self.unsigned(word)),
        }
    }

    /// The word of an integer, wrapped to the word size.
    #[inline]
    pub fn wrapped(&self, number: i64) -> Word {
        if self.is_wide() && !(-i64::from(SMALL)..i64::from(SMALL)).contains(&number) {
            return self.intern_number(number);
        }
        number as Word
    }

    #[inline(never)]
    fn intern_number(&self, number: i64) -> Word {
        let index = self.numbers.writer().intern(&[number]);
        assert!(index < 2 * SMALL, "fewer than 2^31 large numbers");
        SMALL + index
    }

    /// The word of a float, rounded to the word size.
    #[inline]
    pub fn rounded(&self, float: f64) -> Word {
        match self.word_size {
            WordSize::Bits32 => (float as f32).to_bits(),
            WordSize::Bits64 => self.wrapped(float.to_bits().cast_signed()),
        }
    }

    /// The word of an integer, if `ty` holds it.
    #[inline]
    pub fn exact(&self, ty: Type, number: i128) -> Option<Word> {
        let fits = match (ty, self.word_size) {
            (Type::Number, WordSize::Bits32) => i32::try_from(number).is_ok(),
            (Type::Number, WordSize::Bits64) => i64::try_from(number).is_ok(),
            (_, WordSize::Bits32) => u32::try_from(number).is_ok(),
            (_, WordSize::Bits64) => u64::try_from(number).is_ok(),
        };
        fits.then(|| self.wrapped(number as i64))
    }

    /// The word of the float nearest to an integer.
    pub fn nearest_float(&self, number: i128) -> Word {
        // Rounding twice could miss the nearest.
        if self.is_wide() {
            self.rounded(number as f64)
        } else {
            (number as f32).to_bits()
        }
    }

    /// Whether a number keeps its size as a `float`, though perhaps not all its digits.
    pub fn fits_float(&self, number: f64) -> bool {
        self.is_wide() || number == 0.0 || number.is_infinite() || (number as f32).is_normal()
    }

    /// A key whose order is that of the numbers; at 32 bits it has 32 bits. Any other word is its
    /// own key, in an order that depends on which value was interned first, as
    /// [`compare`](Self::compare) does not.
    #[inline]
    pub fn key(&self, ty: Type, word: Word) -> u64 {
        if !ty.is_numeric() {
            return word.into();
        }
        let bits = self.unsigned(word);
        let sign = 1 << (self.word_size.bits() - 1);
        match ty {
            Type::Unsigned => bits,
            Type::Float if bits & sign != 0 => !bits & (sign - 1),
            _ => bits ^ sign,
        }
    }

    /// The number that a word of a numeric type stands for. A float of 32 bits gives the `f64`
    /// that is spelt the same, so that `0.1` stays `0.1`.
    #[inline]
    pub fn to_f64(&self, ty: Type, word: Word) -> f64 {
        match ty {
            Type::Number => self.signed(word) as f64,
            Type::Float if self.is_wide() => self.float(word),
            Type::Float => widen(f32::from_bits(word)),
            _ => self.unsigned(word) as f64,
        }
    }
}
