//! Finds a frame's scans, each with the tables that are in force for it (T.81, B.2.3 and B.2.4).

use std::sync::Arc;

use super::block::Band;
use super::damaged;
use super::frame::Frame;
use super::huffman::Table;
use super::scan::{Member, Pass, Scan};
use super::segments::{Header, START_OF_SCAN, Scans};
use crate::{Error, ErrorKind, Result};

pub(super) const HUFFMAN_TABLES: u8 = 0xc4;
pub(super) const QUANTIZATION_TABLES: u8 = 0xdb;
pub(super) const RESTART_INTERVAL: u8 = 0xdd;
/// A few bytes of scan can cost a pass over the whole picture. Encoders write about ten.
const MAX_SCANS: usize = 500;

/// A quantisation table, in zigzag order.
pub(super) type Quantizers = [u16; 64];

pub(super) struct Script<'a> {
    pub(super) scans: Vec<Scan<'a>>,
    /// For each component.
    pub(super) quantizers: Vec<Quantizers>,
}

/// What the scans so far have given a component.
#[derive(Clone, Default)]
struct Progress {
    /// The table that was in force at its first DC scan.
    quantizers: Option<Quantizers>,
    /// A bit for each step of the zigzag that has all its bits.
    finished: u64,
}

#[derive(Default)]
struct Tables {
    quantizers: [Option<Quantizers>; 4],
    /// DC, then AC.
    huffman: [[Option<Arc<Table>>; 4]; 2],
    restart_interval: u16,
}

impl<'a> Script<'a> {
    pub(super) fn parse(header: &Header<'a>, frame: &Frame) -> Result<Self> {
        let mut tables = Tables::default();
        for &(marker, payload) in &header.segments {
            tables.define(marker, payload)?;
        }
        let mut progress = vec![Progress::default(); frame.components.len()];
        let (mut scans, mut segments) = (Vec::new(), Scans::new(header));
        let mut awaits_scan = false;
        // What follows the last bit of the last coefficient is not looked at.
        while progress.iter().any(|component| component.finished != u64::MAX) {
            match segments.next() {
                Some((START_OF_SCAN, _)) if scans.len() == MAX_SCANS => {
                    let message = format_args!("the JPEG has more than {MAX_SCANS} scans");
                    return Err(Error::new(ErrorKind::Limit, message));
                }
                Some((START_OF_SCAN, payload)) => {
                    scans.push(tables.scan(frame, payload, segments.rest, &mut progress)?);
                    awaits_scan = false;
                }
                Some((marker, payload)) => {
                    tables.define(marker, payload)?;
                    awaits_scan |= marker == HUFFMAN_TABLES;
                }
                // A progression may stop early. It was meant to if the end marker follows, and no
                // table was defined for a further scan.
                None if segments.has_ended && !awaits_scan => break,
                None => return Err(Error::cut()),
            }
        }
        let quantizers: Option<_> = progress.iter().map(|component| component.quantizers).collect();
        Ok(Self { scans, quantizers: quantizers.ok_or_else(Error::cut)? })
    }
}

impl Tables {
    fn define(&mut self, marker: u8, payload: &[u8]) -> Result<()> {
        match marker {
            HUFFMAN_TABLES => return self.define_huffman(payload),
            QUANTIZATION_TABLES => return self.define_quantizers(payload),
            RESTART_INTERVAL => {
                let bytes = payload.first_chunk().ok_or_else(|| damaged("no restart interval"))?;
                self.restart_interval = u16::from_be_bytes(*bytes);
            }
            _ => {}
        }
        Ok(())
    }

    fn define_huffman(&mut self, mut payload: &[u8]) -> Result<()> {
        let invalid = || damaged("a Huffman table is invalid");
        while let Some(([id, counts @ ..], rest)) = payload.split_first_chunk::<17>() {
            let symbols;
            let count = counts.iter().copied().map(usize::from).sum();
            (symbols, payload) = rest.split_at_checked(count).ok_or_else(invalid)?;
            let class = self.huffman.get_mut(usize::from(id >> 4)).ok_or_else(invalid)?;
            let slot = class.get_mut(usize::from(id & 15)).ok_or_else(invalid)?;
            *slot = Some(Arc::new(Table::new(counts, symbols)?));
        }
        Ok(())
    }

    fn define_quantizers(&mut self, mut payload: &[u8]) -> Result<()> {
        let invalid = || damaged("a quantisation table is invalid");
        while let Some((id, rest)) = payload.split_first() {
            let values;
            let width = if id >> 4 == 0 { 1 } else { 2 };
            (values, payload) = rest.split_at_checked(64 * width).ok_or_else(invalid)?;
            let slot = self.quantizers.get_mut(usize::from(id & 15)).ok_or_else(invalid)?;
            *slot = Some(std::array::from_fn(|step| match width {
                1 => values[step].into(),
                _ => u16::from_be_bytes([values[2 * step], values[2 * step + 1]]),
            }));
        }
        Ok(())
    }

    fn huffman(&self, class: usize, slot: u8) -> Result<Arc<Table>> {
        let defined = self.huffman[class].get(usize::from(slot)).cloned().flatten();
        let table = defined.or_else(|| Table::typical(class, slot.into()));
        table.ok_or_else(|| damaged("a Huffman table is missing"))
    }

    fn scan<'a>(
        &self,
        frame: &Frame,
        header: &[u8],
        data: &'a [u8],
        progress: &mut [Progress],
    ) -> Result<Scan<'a>> {
        let invalid = || damaged("a scan header is invalid");
        let [count @ 1..=4, rest @ ..] = header else { return Err(invalid()) };
        let split = rest.split_at_checked(2 * usize::from(*count));
        let Some((specs, &[first, last, bits, ..])) = split else { return Err(invalid()) };
        let (previous, shift) = (bits >> 4, bits & 15);
        let band = Band { first, last, shift };
        let (pass, band) = match (first, last) {
            // Some writers leave these fields zero where they have no use.
            _ if !frame.is_progressive => (Pass::Sequential, Band::SEQUENTIAL),
            _ if shift > 13 || (previous != 0 && previous != shift + 1) => return Err(invalid()),
            (0, 0) => (if previous == 0 { Pass::FirstDc } else { Pass::RefineDc }, band),
            (1.., ..64) if first <= last && *count == 1 => {
                (if previous == 0 { Pass::FirstAc } else { Pass::RefineAc }, band)
            }
            _ => return Err(invalid()),
        };

        let mut members: Vec<Member> = Vec::new();
        for &[id, slots] in specs.as_chunks().0 {
            // Some writers give every component the same number.
            let is_free = |index: usize| {
                members.iter().all(|member| member.component != index)
                    && progress[index].finished != u64::MAX
            };
            let mut indices = 0..frame.components.len();
            let component = indices.find(|&at| frame.components[at].id == id && is_free(at));
            let component = component.ok_or_else(invalid)?;
            let progress = &mut progress[component];
            if band.first == 0 && progress.quantizers.is_none() {
                let slot = usize::from(frame.components[component].table);
                let table = self.quantizers.get(slot).copied().flatten();
                progress.quantizers =
                    Some(table.ok_or_else(|| damaged("a quantisation table is missing"))?);
            }
            if band.shift == 0 {
                progress.finished |= band.mask();
            }
            // The slot of a table that the pass does not use may be anything.
            let dc = if matches!(pass, Pass::Sequential | Pass::FirstDc) { slots >> 4 } else { 0 };
            let ac = if band.last > 0 { slots & 15 } else { 0 };
            members
                .push(Member { component, tables: [self.huffman(0, dc)?, self.huffman(1, ac)?] });
        }
        Ok(Scan::new(frame, &members, (pass, band), self.restart_interval, data))
    }
}
