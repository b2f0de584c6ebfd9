//! Resolves an item into the tree of images that it is made from.

use std::collections::HashSet;

use stillbox_container::property::{AuxC, Ispe};
use stillbox_container::{FourCc, Grid, Item, ItemId, Overlay, SampleTransform};
use stillbox_raster::Alpha;

use super::Heif;
use super::view::View;
use crate::{Error, Limit, Result};

/// The pixels of all images in the tree, in multiples of the limit for one.
pub(super) const MAX_WORK: u64 = 16;

/// The properties that we act on, or that change nothing in the picture.
const UNDERSTOOD: [&[u8; 4]; 31] = [
    b"a1lx", b"a1op", b"altt", b"amve", b"cclv", b"ccst", b"clli", b"cmex", b"cmin", b"cmpd",
    b"colr", b"cpat", b"crtt", b"free", b"icef", b"ispe", b"itai", b"j2kH", b"lsel", b"mdcv",
    b"mdft", b"ndwt", b"oinf", b"pasp", b"pixi", b"reve", b"rloc", b"rref", b"taic", b"tols",
    b"udes",
];

/// One image in the tree.
#[derive(Clone)]
pub(super) struct Node<'h> {
    pub(super) item: &'h Item,
    pub(super) content: Content,
    /// What it is derived from, in the order of its `dimg` reference.
    pub(super) inputs: Vec<Node<'h>>,
    /// Before its transforms.
    pub(super) size: (u32, u32),
    pub(super) view: View,
    pub(super) mask: Option<Box<Mask<'h>>>,
}

/// How an image comes about.
#[derive(Clone)]
pub(super) enum Content {
    Coded,
    Grid(Grid),
    Overlay(Overlay),
    SampleTransform(SampleTransform),
    /// The first input as it is: `iden`, and the base under a `tmap`.
    Identity,
}

/// An image's alpha.
#[derive(Clone)]
pub(super) struct Mask<'h> {
    pub(super) node: Node<'h>,
    pub(super) alpha: Alpha,
    /// Whether it lies on the picture before that one's transforms, not after them.
    pub(super) is_stored: bool,
}

/// Whether `item` has an `auxC` for which `test` holds.
pub(super) fn is_auxiliary(item: &Item, test: impl Fn(&AuxC) -> bool) -> bool {
    item.properties_of::<AuxC>().flatten().any(|aux| test(&aux))
}

/// The tree of `id`, and what was wrong with it without making it unusable.
pub(super) fn plan<'h>(heif: &'h Heif<'h>, id: ItemId) -> Result<(Node<'h>, Vec<String>)> {
    let mut planner = Planner::new(heif);
    let node = planner.node(id, Role::Picture)?;
    Ok((node, planner.warnings))
}

/// The tree of `id` without any alpha.
pub(super) fn plan_opaque<'h>(heif: &'h Heif<'h>, id: ItemId) -> Result<Node<'h>> {
    Planner::new(heif).node(id, Role::Opaque)
}

impl Node<'_> {
    /// The image before its own transforms. Alpha that repeats them loses them too.
    pub(super) fn untransformed(&self) -> Self {
        let mut node = Self { view: View::plain(self.size), ..self.clone() };
        if let Some(mask) = node.mask.as_deref_mut().filter(|mask| !mask.is_stored) {
            (mask.node, mask.is_stored) = (mask.node.untransformed(), true);
        }
        node
    }

    /// The first reason why this build cannot decode the tree.
    pub(super) fn check_codecs(&self, heif: &Heif<'_>) -> Result<()> {
        if let Content::Coded = self.content {
            let decoder = heif.settings.registry.item_decoder(self.item.kind);
            decoder.map_err(|error| error.within(self.item))?;
        }
        let mask = self.mask.iter().map(|mask| &mask.node);
        self.inputs.iter().chain(mask).try_for_each(|node| node.check_codecs(heif))
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Role {
    /// It brings its own alpha, if it has any.
    Picture,
    /// Alpha is not wanted, or comes from further up.
    Opaque,
    /// The alpha of a picture of this size.
    Mask((u32, u32)),
}

struct Planner<'h> {
    heif: &'h Heif<'h>,
    /// From the root to the item at hand.
    path: Vec<ItemId>,
    seen: HashSet<ItemId>,
    repeats: u64,
    pixels: u64,
    warnings: Vec<String>,
}

impl<'h> Planner<'h> {
    fn new(heif: &'h Heif<'h>) -> Self {
        Self {
            heif,
            path: Vec::new(),
            seen: HashSet::new(),
            repeats: 0,
            pixels: 0,
            warnings: Vec::new(),
        }
    }

    fn node(&mut self, id: ItemId, role: Role) -> Result<Node<'h>> {
        let item = self.heif.item(id)?;
        if self.path.contains(&id) {
            return Err(Error::malformed(format_args!("{item} is derived from itself")));
        }
        self.repeats += u64::from(!self.seen.insert(id));
        let limits = &self.heif.settings.options.limits;
        limits.check(Limit::Nesting, self.path.len() as u64 + 1, item)?;
        limits.check(Limit::Repeats, self.repeats, format_args!("another use of {item}"))?;
        self.path.push(id);
        let node = self.resolve(item, role).map_err(|error| error.within(item));
        self.path.pop();
        node
    }

    fn resolve(&mut self, item: &'h Item, role: Role) -> Result<Node<'h>> {
        self.check_properties(item)?;
        let mut masks = self.heif.referrers(item.id, FourCc::AUXL);
        let mask = masks.find(|aux| role == Role::Picture && is_auxiliary(aux, AuxC::is_alpha));
        let input_role = if role == Role::Picture && mask.is_none() { role } else { Role::Opaque };
        let (content, inputs) = self.content(item, input_role)?;

        // A derivation states its size itself. Writers disagree on what its `ispe` should be.
        let size = match (&content, item.property::<Ispe>()?, role) {
            (Content::Grid(grid), ..) => (grid.width, grid.height),
            (Content::Overlay(overlay), ..) => (overlay.width, overlay.height),
            (Content::Identity | Content::SampleTransform(_), ..) => inputs[0].view.size(),
            (Content::Coded, Some(ispe), _) => (ispe.width, ispe.height),
            (Content::Coded, None, Role::Mask(size)) => size,
            (Content::Coded, None, _) => {
                return Err(Error::malformed("it has no 'ispe', so it is no image"));
            }
        };
        self.charge(size)?;
        let view = View::of(item, size, &mut self.warnings)?;
        let mut node = Node { item, content, inputs, size, view, mask: None };
        node.mask = mask.map(|mask| self.mask(&node, mask).map(Box::new)).transpose()?;
        Ok(node)
    }

    fn content(&mut self, item: &Item, role: Role) -> Result<(Content, Vec<Node<'h>>)> {
        let ids = self.heif.targets(item.id, FourCc::DIMG);
        let payload = || item.data.read(&*self.heif.source);
        let (content, ids) = match item.kind {
            FourCc::GRID => (Content::Grid(Grid::parse(&payload()?)?), ids),
            FourCc::IOVL => (Content::Overlay(Overlay::parse(&payload()?, ids.len())?), ids),
            FourCc::SATO => {
                (Content::SampleTransform(SampleTransform::parse(&payload()?, ids.len())?), ids)
            }
            FourCc::IDEN | FourCc::TMAP => (Content::Identity, &ids[..ids.len().min(1)]),
            _ => return Ok((Content::Coded, Vec::new())),
        };
        if ids.is_empty() {
            return Err(Error::malformed("no 'dimg' reference says what it is derived from"));
        }
        let inputs = ids.iter().map(|&id| self.node(id, role)).collect::<Result<Vec<_>>>()?;
        match &content {
            Content::Grid(grid) => check_tiles(grid, &inputs)?,
            Content::SampleTransform(_) => check_equal_sizes(&inputs)?,
            _ => {}
        }
        Ok((content, inputs))
    }

    fn mask(&mut self, picture: &Node<'h>, item: &Item) -> Result<Mask<'h>> {
        let node = self.node(item.id, Role::Mask(picture.size))?;
        let is_premultiplied = self.heif.targets(picture.item.id, FourCc::PREM).contains(&item.id);
        let alpha = if is_premultiplied { Alpha::Premultiplied } else { Alpha::Straight };
        // Alpha should repeat its picture's transforms, but older writers leave them out.
        let fits_only_shown = node.size == picture.view.size() && node.size != picture.size;
        let is_stored = node.view == View::plain(node.size) && !fits_only_shown;
        Ok(Mask { node, alpha, is_stored })
    }

    fn check_properties(&mut self, item: &Item) -> Result<()> {
        if item.protection_index != 0 {
            return Err(Error::unsupported("it is encrypted"));
        }
        for association in &item.properties {
            let kind = association.property.kind;
            // By convention, a type that ends in `C` configures a codec, and is its decoder's business.
            let known = UNDERSTOOD.contains(&&kind.0) || kind.0[3] == b'C';
            match (association.is_transform(), association.essential) {
                (true, false) => self.warnings.push(format!(
                    "{item}: '{kind}' is applied, though it is not marked essential"
                )),
                (false, true) if !known => {
                    return Err(Error::unsupported(format_args!(
                        "its essential property '{kind}' is unknown"
                    )));
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn charge(&mut self, size: (u32, u32)) -> Result<()> {
        let limits = &self.heif.settings.options.limits;
        limits.check_size(size)?;
        self.pixels = self.pixels.saturating_add(u64::from(size.0) * u64::from(size.1));
        limits.check(Limit::Pixels, self.pixels / MAX_WORK, "a sixteenth of all its parts")
    }
}

fn check_tiles(grid: &Grid, tiles: &[Node<'_>]) -> Result<()> {
    let Grid { rows, columns, width, height } = *grid;
    if tiles.len() != usize::from(rows) * usize::from(columns) {
        return Err(Error::malformed(format_args!(
            "{columns}x{rows} places have {} tiles",
            tiles.len()
        )));
    }
    let mut seen = HashSet::new();
    if let Some(tile) = tiles.iter().find(|tile| !seen.insert(tile.item.id)) {
        return Err(Error::malformed(format_args!("{} is listed twice as a tile", tile.item)));
    }
    check_equal_sizes(tiles)?;
    let (tile_width, tile_height) = tiles[0].view.size();
    if width.div_ceil(tile_width) > columns.into() || height.div_ceil(tile_height) > rows.into() {
        return Err(Error::malformed(format_args!(
            "{columns}x{rows} tiles of {tile_width}x{tile_height} do not cover {width}x{height}"
        )));
    }
    Ok(())
}

fn check_equal_sizes(inputs: &[Node<'_>]) -> Result<()> {
    let (width, height) = inputs[0].view.size();
    match inputs.iter().find(|input| input.view.size() != (width, height)) {
        Some(input) => Err(Error::malformed(format_args!(
            "{} is not {width}x{height} like the other inputs",
            input.item
        ))),
        None => Ok(()),
    }
}
