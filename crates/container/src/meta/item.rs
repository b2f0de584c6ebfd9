//! One item, with its properties and its data.

use std::borrow::Cow;
use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use crate::boxes::BoxWriter;
use crate::property::{Ispe, Property};
use crate::{Extent, FourCc, ItemData, Placement, RawBox, Result, Source};

/// The number that names an item within its file.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ItemId(pub u32);

impl ItemId {
    /// Whether it needs the 32-bit form of a box.
    pub(super) fn is_wide(self) -> bool {
        self.0 > u16::MAX.into()
    }
}

impl fmt::Display for ItemId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// A property as one item or group has it.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Association {
    /// The property's box, which many items may share. It stays as bytes until it is asked for,
    /// so an unknown or damaged one survives an edit and troubles only its own items.
    pub property: Arc<RawBox>,
    /// Whether a reader that does not know the property must refuse the item.
    pub essential: bool,
}

/// An image or a block of metadata.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Item {
    /// Given by [`Meta::add_item`](crate::Meta::add_item).
    pub id: ItemId,
    /// The item type: a codec, a derivation or a kind of metadata.
    pub kind: FourCc,
    /// A name for people; often empty.
    pub name: String,
    /// Not meant to be shown on its own, as a tile is not.
    pub hidden: bool,
    /// The MIME type of a `mime` item, or the URI of a `uri ` item.
    pub content_type: String,
    /// How a `mime` item is compressed, as in HTTP; empty if it is not.
    pub content_encoding: String,
    /// 0, or the entry of `ipro` that says how the item is encrypted.
    pub protection_index: u16,
    /// In the order in which transforms apply.
    pub properties: Vec<Association>,
    /// Where its bytes are.
    pub data: ItemData,
}

impl Item {
    /// A visible item with no properties.
    pub fn new(kind: FourCc, data: ItemData) -> Self {
        Self {
            id: ItemId(0),
            kind,
            name: String::new(),
            hidden: false,
            content_type: String::new(),
            content_encoding: String::new(),
            protection_index: 0,
            properties: Vec::new(),
            data,
        }
    }

    /// Whether it is a picture that is made from others.
    pub fn is_derived(&self) -> bool {
        [FourCc::GRID, FourCc::IOVL, FourCc::IDEN, FourCc::SATO, FourCc::TMAP].contains(&self.kind)
    }

    /// Whether it is a picture of some kind, and not metadata.
    pub fn is_image(&self) -> bool {
        const CODED: [&[u8; 4]; 8] =
            [b"av01", b"hvc1", b"lhv1", b"avc1", b"vvc1", b"jpeg", b"j2k1", b"unci"];
        self.is_derived() || CODED.contains(&&self.kind.0) || self.has_property(Ispe::KIND)
    }

    /// The first property of type `P`.
    pub fn property<P: Property>(&self) -> Result<Option<P>> {
        self.properties_of().next().transpose()
    }

    /// Whether it has a property of this type, sound or not.
    pub fn has_property(&self, kind: FourCc) -> bool {
        self.properties.iter().any(|association| association.property.kind == kind)
    }

    /// Every property of type `P`. An item can have two `colr`, for one.
    pub fn properties_of<P: Property>(&self) -> impl Iterator<Item = Result<P>> {
        self.properties.iter().filter_map(|association| association.parse().transpose())
    }

    /// Appends a property, marked essential if the standards ask that of its type.
    pub fn add_property<P: Property>(&mut self, property: &P) {
        let raw = RawBox::new(P::KIND, BoxWriter::fixed(|w| property.write(w)));
        self.properties.push(Association { property: Arc::new(raw), essential: P::ESSENTIAL });
    }

    /// The item's bytes, from the `source` that the container was parsed from.
    pub fn read<'a>(&'a self, source: &'a dyn Source) -> Result<Cow<'a, [u8]>> {
        self.data.read(source).map_err(|error| error.within(self))
    }

    /// The ranges of the source that [`read`](Self::read) asks for, in order.
    pub fn source_ranges(&self) -> impl Iterator<Item = Range<u64>> {
        let is_here = !matches!(self.data.placement, Placement::External(_));
        self.data.extents.iter().filter_map(move |extent| match extent {
            Extent::Source(range) if is_here => Some(range.clone()),
            _ => None,
        })
    }
}

/// As error messages name an item: `item 3 (av01)`.
impl fmt::Display for Item {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "item {} ({})", self.id, self.kind)
    }
}

impl Association {
    /// Whether it is a crop, a rotation or a mirroring.
    pub fn is_transform(&self) -> bool {
        matches!(&self.property.kind.0, b"clap" | b"irot" | b"imir")
    }

    /// What an image may have only one of, if this is such a property: its type, or for `colr`
    /// either `nclx` or `prof`.
    #[doc(hidden)]
    pub fn single_kind(&self) -> Option<FourCc> {
        match (&self.property.kind.0, self.property.payload.first_chunk()) {
            (b"colr", Some(b"prof" | b"rICC")) => Some(FourCc(*b"prof")),
            (b"colr", Some(b"nclx")) => Some(FourCc(*b"nclx")),
            (b"ispe" | b"pixi" | b"pasp" | b"auxC" | b"av1C" | b"hvcC", _) => {
                Some(self.property.kind)
            }
            _ => None,
        }
    }

    /// The property as a `P`, or none if it is of another type.
    pub fn parse<P: Property>(&self) -> Result<Option<P>> {
        let is_p = self.property.kind == P::KIND;
        is_p.then(|| P::parse(&mut self.property.reader("meta/iprp/ipco"))).transpose()
    }
}
