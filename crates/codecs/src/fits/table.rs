//! As much of a binary table as a compressed image needs (FITS 4.0, 7.3).

use super::header::{Unit, product};
use super::number::{Number, Scaling};
use crate::{Error, Result};

pub(super) struct Table<'a> {
    rows: &'a [u8],
    row_length: usize,
    heap: &'a [u8],
    columns: Vec<(String, Column)>,
}

/// A column of numbers, or of arrays of them in the heap.
#[derive(Clone, Copy)]
pub(super) struct Column {
    pub(super) number: Number,
    offset: usize,
    /// The bytes of a cell, if that is the length and the place of an array.
    descriptor: Option<usize>,
}

impl<'a> Table<'a> {
    pub(super) fn parse(Unit { header, data }: &Unit<'a>) -> Result<Self> {
        let row_length: usize = header.required("NAXIS1")?;
        let length = row_length.saturating_mul(header.required("NAXIS2")?);
        let heap = header.integer("THEAP")?.unwrap_or(length);
        let (Some(rows), Some(heap), 1..) = (data.get(..length), data.get(heap..), row_length)
        else {
            return Err(Error::malformed("the table of tiles does not fit its data"));
        };
        let (mut columns, mut offset) = (Vec::new(), 0);
        for n in header.indices("TFIELDS")? {
            let form = header.text(&format!("TFORM{n}")).unwrap_or_default();
            let Some((width, column)) =
                parse_form(form, offset).filter(|c| c.0 <= row_length - offset)
            else {
                return Err(Error::malformed(format_args!("TFORM{n} cannot be {form:?}")));
            };
            let name = header.text(&format!("TTYPE{n}")).unwrap_or_default();
            columns.extend(column.map(|column| (name.to_ascii_uppercase(), column)));
            offset += width;
        }
        Ok(Self { rows, row_length, heap, columns })
    }

    pub(super) fn row_count(&self) -> usize {
        self.rows.len() / self.row_length
    }

    pub(super) fn column(&self, name: &str) -> Option<Column> {
        self.columns.iter().find(|column| column.0 == name).map(|column| column.1)
    }

    /// The big-endian numbers in one cell.
    pub(super) fn cell(&self, row: usize, column: Column) -> Result<&'a [u8]> {
        let cell = &self.rows[row * self.row_length + column.offset..];
        let Some(size) = column.descriptor else { return Ok(&cell[..column.number.bytes()]) };
        let unsigned = |bytes: &[u8]| bytes.iter().fold(0, |n, &byte| n << 8 | u64::from(byte));
        let (count, start) = (unsigned(&cell[..size / 2]), unsigned(&cell[size / 2..size]));
        if count == 0 {
            return Ok(&[]);
        }
        let end = start.saturating_add(product(&[count, column.number.bytes() as u64]));
        let range = usize::try_from(start).ok().zip(usize::try_from(end).ok());
        let array = range.and_then(|(start, end)| self.heap.get(start..end));
        array.ok_or_else(|| Error::malformed("it lies past the end of the data"))
    }

    /// The number in one cell, if there is such a column.
    pub(super) fn value(&self, row: usize, name: &str) -> Result<Option<f64>> {
        let Some(column) = self.column(name) else { return Ok(None) };
        let mut values = Vec::new();
        Scaling::NONE.read(column.number, self.cell(row, column)?, &mut values);
        Ok(values.first().copied())
    }
}

/// The bytes that a column of this `TFORM` takes in a row, and the column if it holds numbers.
fn parse_form(form: &str, offset: usize) -> Option<(usize, Option<Column>)> {
    let (repeat, letters) = form.split_at(form.find(|c: char| !c.is_ascii_digit())?);
    let repeat: usize = if repeat.is_empty() { 1 } else { repeat.parse().ok()? };
    let mut letters = letters.chars();
    let (size, number, is_array) = match letters.next()? {
        'X' => return Some((repeat.div_ceil(8), None)),
        'L' | 'A' => (1, None, false),
        'C' => (8, None, false),
        'M' => (16, None, false),
        'P' => (8, Number::from_letter(letters.next()?), true),
        'Q' => (16, Number::from_letter(letters.next()?), true),
        letter => {
            Number::from_letter(letter).map(|number| (number.bytes(), Some(number), false))?
        }
    };
    let column = |number| Column { number, offset, descriptor: is_array.then_some(size) };
    Some((repeat.checked_mul(size)?, number.filter(|_| repeat > 0).map(column)))
}
