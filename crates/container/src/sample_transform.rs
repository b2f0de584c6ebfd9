//! The data of a `sato` item (AVIF, "Sample Transform Derived Image Item").

use crate::boxes::BoxReader;
use crate::{ErrorKind, Result};

/// Samples are evaluated this many at a time, which keeps the stack in the processor's cache.
const LANES: usize = 256;

/// An integer expression that makes each output sample from the inputs' samples at the same place.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct SampleTransform {
    /// The largest intermediate value. The smallest is its complement.
    max: i64,
    /// In postfix order, and known to leave exactly one value.
    tokens: Vec<Token>,
    stack_depth: usize,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Token {
    Constant(i64),
    Input(usize),
    Unary(Unary),
    Binary(Binary),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Unary {
    Negation,
    Absolute,
    Not,
    HighestBit,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Binary {
    Sum,
    Difference,
    Product,
    Quotient,
    And,
    Or,
    Xor,
    Power,
    Min,
    Max,
}

impl SampleTransform {
    /// Reads the data of a `sato` item whose `dimg` reference lists `input_count` images.
    ///
    /// An unknown version or token is [`ErrorKind::Unsupported`]: a reader then ignores the item.
    pub fn parse(data: &[u8], input_count: usize) -> Result<Self> {
        let r = &mut BoxReader::new(data, "sample transform data".into(), 0);
        let first = r.u8("version and bit_depth")?;
        if first >> 6 != 0 {
            return Err(r.error(ErrorKind::Unsupported, format_args!("version {}", first >> 6)));
        }
        let size = 1 << (first & 3);
        let tokens: Vec<_> =
            (0..r.u8("token_count")?).map(|_| Token::parse(r, size)).collect::<Result<_>>()?;

        let (mut depth, mut stack_depth) = (0_usize, 0);
        for token in &tokens {
            let operands = match *token {
                Token::Input(index) if index >= input_count => {
                    let number = index + 1;
                    let message = format_args!("it uses input {number}, of only {input_count}");
                    return Err(r.malformed(message));
                }
                Token::Constant(_) | Token::Input(_) => 0,
                Token::Unary(_) => 1,
                Token::Binary(_) => 2,
            };
            let left = depth.checked_sub(operands);
            depth = left.ok_or_else(|| r.malformed("an operator lacks an operand"))? + 1;
            stack_depth = stack_depth.max(depth);
        }
        if depth != 1 {
            return Err(r.malformed(format_args!("the expression leaves {depth} values, not 1")));
        }
        Ok(Self { max: i64::MAX >> (64 - 8 * size), tokens, stack_depth })
    }

    /// Fills `out` from one row of each input, in `dimg` order.
    ///
    /// Every step saturates at the expression's own precision. Clamping the result to the output
    /// image's depth and range is left to the caller.
    ///
    /// # Panics
    ///
    /// If there are fewer rows than [`parse`](Self::parse) was told, or one is shorter than `out`.
    pub fn evaluate_row(&self, inputs: &[&[i64]], out: &mut [i64]) {
        let mut stack = vec![[0; LANES]; self.stack_depth];
        for (start, out) in (0..).step_by(LANES).zip(out.chunks_mut(LANES)) {
            let (count, mut depth) = (out.len(), 0);
            for token in &self.tokens {
                match *token {
                    Token::Constant(value) => {
                        stack[depth][..count].fill(value);
                        depth += 1;
                    }
                    Token::Input(index) => {
                        stack[depth][..count].copy_from_slice(&inputs[index][start..][..count]);
                        depth += 1;
                    }
                    Token::Unary(operator) => {
                        for value in &mut stack[depth - 1][..count] {
                            *value = operator.apply(*value);
                        }
                    }
                    Token::Binary(operator) => {
                        depth -= 1;
                        let (below, top) = stack.split_at_mut(depth);
                        for (left, &right) in below[depth - 1][..count].iter_mut().zip(&top[0]) {
                            *left = operator.apply(*left, right);
                        }
                    }
                }
                for value in &mut stack[depth - 1][..count] {
                    *value = (*value).clamp(!self.max, self.max);
                }
            }
            out.copy_from_slice(&stack[0][..count]);
        }
    }
}

impl Token {
    fn parse(r: &mut BoxReader<'_>, constant_size: u8) -> Result<Self> {
        Ok(match r.u8("token")? {
            0 => Self::Constant(r.int(constant_size, "constant")?),
            number @ 1..=32 => Self::Input(usize::from(number) - 1),
            64 => Self::Unary(Unary::Negation),
            65 => Self::Unary(Unary::Absolute),
            66 => Self::Unary(Unary::Not),
            67 => Self::Unary(Unary::HighestBit),
            128 => Self::Binary(Binary::Sum),
            129 => Self::Binary(Binary::Difference),
            130 => Self::Binary(Binary::Product),
            131 => Self::Binary(Binary::Quotient),
            132 => Self::Binary(Binary::And),
            133 => Self::Binary(Binary::Or),
            134 => Self::Binary(Binary::Xor),
            135 => Self::Binary(Binary::Power),
            136 => Self::Binary(Binary::Min),
            137 => Self::Binary(Binary::Max),
            token => {
                let message = format_args!("token {token} is reserved");
                return Err(r.error(ErrorKind::Unsupported, message));
            }
        })
    }
}

impl Unary {
    fn apply(self, value: i64) -> i64 {
        match self {
            Self::Negation => value.saturating_neg(),
            Self::Absolute => value.saturating_abs(),
            Self::Not => !value,
            Self::HighestBit => value.checked_ilog2().unwrap_or(0).into(),
        }
    }
}

impl Binary {
    fn apply(self, left: i64, right: i64) -> i64 {
        match self {
            Self::Sum => left.saturating_add(right),
            Self::Difference => left.saturating_sub(right),
            Self::Product => left.saturating_mul(right),
            Self::Quotient if right == 0 => left,
            Self::Quotient => left.saturating_div(right),
            Self::And => left & right,
            Self::Or => left | right,
            Self::Xor => left ^ right,
            Self::Power if left == 0 || (right < 0 && left.unsigned_abs() > 1) => 0,
            // From 64 on, all that matters of an exponent is whether it is odd.
            Self::Power => {
                let exponent = right.unsigned_abs();
                left.saturating_pow(exponent.min(64 + exponent % 2) as u32)
            }
            Self::Min => left.min(right),
            Self::Max => left.max(right),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::boxes::hex;

    #[test]
    fn joins_two_bytes_along_a_row() {
        let transform = SampleTransform::parse(&hex("02 05 00 00000100 01 82 02 80"), 2).unwrap();
        let expected: Vec<i64> = (0..700).map(|x| x * 93).collect();
        let (high, low): (Vec<_>, Vec<_>) = expected.iter().map(|x| (x >> 8, x & 255)).unzip();
        let mut out = vec![0; 700];
        transform.evaluate_row(&[&high, &low], &mut out);
        assert_eq!(out, expected);
    }

    #[test]
    fn operators_saturate_at_the_stated_precision() {
        const MIN: i64 = i64::MIN;
        const MAX: i64 = i64::MAX;
        for (bytes, left, right, expected) in [
            ("00 01 00 ff", 0, 0, -1),
            ("00 02 01 40", -128, 0, 127),
            ("03 02 01 41", MIN, 0, MAX),
            ("00 02 01 42", 5, 0, -6),
            ("01 02 01 43", 1023, 0, 9),
            ("01 02 01 43", -4, 0, 0),
            ("00 05 01 02 80 02 81", 100, 100, 27),
            ("01 03 01 02 81", -30000, 30000, -32768),
            ("02 03 01 02 82", 65536, 65536, 0x7fff_ffff),
            ("00 03 01 02 83", -7, 2, -3),
            ("00 03 01 02 83", 7, 0, 7),
            ("03 03 01 02 83", MIN, -1, MAX),
            ("00 03 01 02 84", 12, 10, 8),
            ("00 03 01 02 85", 12, 10, 14),
            ("00 03 01 02 86", 12, 10, 6),
            ("00 03 01 02 87", 3, 4, 81),
            ("00 03 01 02 87", 0, 0, 0),
            ("00 03 01 02 87", 2, -1, 0),
            ("00 03 01 02 87", -1, -3, -1),
            ("03 03 01 02 87", -2, MAX, MIN),
            ("03 03 01 02 87", -2, 1 << 40, MAX),
            ("00 03 01 02 88", -3, 2, -3),
            ("00 03 01 02 89", -3, 2, 2),
        ] {
            let mut out = [0];
            let transform = SampleTransform::parse(&hex(bytes), 2).unwrap();
            transform.evaluate_row(&[&[left], &[right]], &mut out);
            assert_eq!(out, [expected], "{bytes} on {left} and {right}");
        }
    }

    #[test]
    fn tells_the_unknown_from_the_broken() {
        let kind = |bytes| SampleTransform::parse(&hex(bytes), 1).unwrap_err().kind();
        for bytes in ["40 01 01", "00 01 21", "00 02 01 44", "00 03 01 01 8a"] {
            assert_eq!(kind(bytes), ErrorKind::Unsupported, "{bytes}");
        }
        for bytes in ["00 00", "00 01 02", "00 02 01 80", "00 02 01 01", "01 01 00 00"] {
            assert_eq!(kind(bytes), ErrorKind::Malformed, "{bytes}");
        }
    }
}
