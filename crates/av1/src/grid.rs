//! Two-dimensional arrays: sample planes, and maps with an entry for each 4x4 samples.

use std::ops::{Index, IndexMut};

/// An owned array in row order.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Grid<T> {
    data: Vec<T>,
    width: usize,
}

/// The part of an array that lies right of and below some position.
#[derive(Debug, Clone, Copy)]
pub(crate) struct View<'a, T = i16> {
    pub(crate) data: &'a [T],
    pub(crate) stride: usize,
}

impl<'a, T> View<'a, T> {
    /// `len` entries from (`x`, `y`) rightwards.
    #[inline(always)]
    pub(crate) fn run(self, x: usize, y: usize, len: usize) -> &'a [T] {
        let start = y * self.stride + x;
        &self.data[start..start + len]
    }
}

impl<T: Copy> Grid<T> {
    pub(crate) fn new(width: usize, height: usize, value: T) -> Self {
        Self { data: vec![value; width * height], width }
    }

    #[cfg(test)]
    pub(crate) fn from_fn(
        width: usize,
        height: usize,
        mut f: impl FnMut(usize, usize) -> T,
    ) -> Self {
        let mut data = Vec::with_capacity(width * height);
        for y in 0..height {
            data.extend((0..width).map(|x| f(x, y)));
        }
        Self { data, width }
    }

    pub(crate) fn map<U>(&self, f: impl FnMut(T) -> U) -> Grid<U> {
        Grid { data: self.data.iter().copied().map(f).collect(), width: self.width }
    }

    pub(crate) fn entries_mut(&mut self) -> &mut [T] {
        &mut self.data
    }

    pub(crate) fn width(&self) -> usize {
        self.width
    }

    pub(crate) fn height(&self) -> usize {
        self.data.len() / self.width
    }

    #[inline(always)]
    pub(crate) fn view(&self, x: usize, y: usize) -> View<'_, T> {
        View { data: &self.data[y * self.width + x..], stride: self.width }
    }

    #[inline(always)]
    pub(crate) fn run(&self, x: usize, y: usize, len: usize) -> &[T] {
        let start = y * self.width + x;
        &self.data[start..start + len]
    }

    #[inline(always)]
    pub(crate) fn run_mut(&mut self, x: usize, y: usize, len: usize) -> &mut [T] {
        let start = y * self.width + x;
        &mut self.data[start..start + len]
    }

    /// Copies a rectangle from the corner of `from` to (`x`, `y`).
    pub(crate) fn paste(&mut self, x: usize, y: usize, from: View<'_, T>, (w, h): (usize, usize)) {
        // A length known to the compiler turns a call of `memcpy` into a few moves.
        macro_rules! rows {
            ($w:expr) => {
                (0..h).for_each(|row| {
                    self.run_mut(x, y + row, $w).copy_from_slice(from.run(0, row, $w))
                })
            };
        }
        match w {
            1 => rows!(1),
            2 => rows!(2),
            4 => rows!(4),
            8 => rows!(8),
            16 => rows!(16),
            32 => rows!(32),
            _ => rows!(w),
        }
    }
}

impl<T> Index<(usize, usize)> for Grid<T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, (x, y): (usize, usize)) -> &T {
        &self.data[y * self.width + x]
    }
}

impl<T> IndexMut<(usize, usize)> for Grid<T> {
    #[inline(always)]
    fn index_mut(&mut self, (x, y): (usize, usize)) -> &mut T {
        &mut self.data[y * self.width + x]
    }
}
