//! A HEIF file that is being put together, with its coded data kept outside memory once it is large.

use std::fs::File;
use std::io::Write;

use stillbox_container::property::Av1C;
use stillbox_container::{
    Container, EntityGroup, Extent, FileType, FourCc, Item, ItemId, SeekSource, Source, rules,
};

use crate::{Error, Result, check};

/// Coded data beyond this many bytes waits in a temporary file.
const IN_MEMORY: u64 = 32 << 20;

pub(in crate::write) struct Assembly {
    pub(super) container: Container,
    /// Groups share their ids with the items, so they get theirs last.
    pub(super) groups: Vec<(FourCc, Vec<ItemId>)>,
    pub(super) is_sequence: bool,
    held: u64,
    /// The temporary file, and its length.
    spool: Option<(File, u64)>,
}

impl Assembly {
    pub(super) fn new() -> Self {
        let container = Container::new(FileType::new(FourCc::MIF1, []));
        Self { container, groups: Vec::new(), is_sequence: false, held: 0, spool: None }
    }

    pub(super) fn add(&mut self, item: Item) -> Result<ItemId> {
        let item = self.stow(item)?;
        Ok(self.container.meta.add_item(item))
    }

    /// `item`, with its data where it can wait until the item is added.
    pub(super) fn stow(&mut self, mut item: Item) -> Result<Item> {
        let extents = std::mem::take(&mut item.data.extents).into_iter();
        item.data.extents = extents.map(|extent| self.keep(extent)).collect::<Result<_>>()?;
        Ok(item)
    }

    pub(super) fn refer(&mut self, kind: FourCc, from: ItemId, to: ItemId) {
        self.container.meta.add_reference(kind, from, to);
    }

    /// `extent`, or the place to which its bytes have moved.
    pub(super) fn keep(&mut self, extent: Extent) -> Result<Extent> {
        let Extent::Bytes(bytes) = &extent else { return Ok(extent) };
        if self.held + extent.size() <= IN_MEMORY {
            self.held += extent.size();
            return Ok(extent);
        }
        let blame = |error| Error::from(error).within("the temporary file");
        let (file, length) = match &mut self.spool {
            Some(spool) => spool,
            None => self.spool.insert((tempfile::tempfile().map_err(blame)?, 0)),
        };
        file.write_all(bytes).map_err(blame)?;
        *length += extent.size();
        Ok(Extent::Source(*length - extent.size()..*length))
    }

    /// Nothing is written that breaks a requirement of the standards.
    pub(in crate::write) fn write(mut self, out: &mut dyn Write) -> Result<()> {
        self.container.file_type = self.file_type(self.is_sequence)?;
        let meta = &mut self.container.meta;
        let last = meta.items.iter().map(|item| item.id.0).max().unwrap_or(0);
        for ((kind, members), id) in self.groups.into_iter().zip(last + 1..) {
            meta.groups.push(EntityGroup::new(kind, id, members.iter().map(|id| id.0).collect()));
        }
        let source: Box<dyn Source> = match self.spool {
            Some((file, _)) => Box::new(SeekSource::new(file)?),
            None => Box::new(Vec::new()),
        };
        check::warnings(rules::check(&self.container, &*source))?;
        Ok(self.container.write(&*source, out)?)
    }

    fn file_type(&self, is_sequence: bool) -> Result<FileType> {
        let meta = &self.container.meta;
        let coded = meta.primary_item().and_then(|primary| meta.first_coded(primary));
        let coded = coded.ok_or_else(|| Error::invalid_options("the file has no image"))?;
        let brand = |name: &[u8; 4]| FourCc(*name);
        // Of a still, and of a sequence.
        let (still, moving) = match &coded.kind.0 {
            b"av01" => (FourCc::AVIF, FourCc::AVIS),
            b"hvc1" if is_main_hevc(coded) => (brand(b"heic"), brand(b"hevc")),
            b"hvc1" => (brand(b"heix"), brand(b"hevx")),
            b"jpeg" => (brand(b"jpeg"), FourCc::MSF1),
            _ => (FourCc::MIF1, FourCc::MSF1),
        };
        let mut brands = vec![still];
        if is_sequence {
            brands.extend([moving, FourCc::MSF1, brand(b"iso8")]);
        }
        brands.push(FourCc::MIF1);
        if still == FourCc::AVIF {
            brands.push(FourCc::MIAF);
            brands.extend(self.av1_profile(is_sequence)?);
        }
        brands.extend(meta.items.iter().map(|item| item.kind).find(|&kind| kind == FourCc::TMAP));
        brands.dedup();
        let major = if is_sequence { moving } else { still };
        Ok(FileType::new(major, brands.into_iter().filter(|&brand| brand != major)))
    }

    /// AVIF's Baseline profile ends at level 5.1, and its Advanced profile at 6.0, or at 5.1 for a
    /// sequence.
    fn av1_profile(&self, is_sequence: bool) -> Result<Option<FourCc>> {
        let (mut profile, mut level) = (0, 0);
        for item in &self.container.meta.items {
            if let Some(config) = item.property::<Av1C>()? {
                (profile, level) = (profile.max(config.profile), level.max(config.level));
            }
        }
        Ok(match (profile, level) {
            (0, ..=13) => Some(FourCc(*b"MA1B")),
            (1, ..=13) => Some(FourCc(*b"MA1A")),
            (1, ..=16) if !is_sequence => Some(FourCc(*b"MA1A")),
            _ => None,
        })
    }
}

/// Whether `general_profile_idc` is Main or Main Still Picture (ISO/IEC 14496-15, 8.3.3.1).
fn is_main_hevc(item: &Item) -> bool {
    let config = item.properties.iter().find(|a| &a.property.kind.0 == b"hvcC");
    let profile = config.and_then(|config| config.property.payload.get(1));
    matches!(profile.map(|byte| byte & 0x1f), Some(1 | 3))
}
