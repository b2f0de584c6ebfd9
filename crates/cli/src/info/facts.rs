//! What `info` says of a file. The field names are those of its JSON, and must not change.

use std::path::Path;

use serde::Serialize;
use stillbox::container::property::{AuxC, Ispe};
use stillbox::container::{BoxNode, Container, Item, Track};
use stillbox::{Info, Model, Plays, Range, Reader};

use super::hdr::Hdr;

#[derive(Serialize)]
pub(super) struct Facts {
    pub(super) file: String,
    pub(super) format: &'static str,
    pub(super) width: u32,
    pub(super) height: u32,
    pub(super) bit_depth: u8,
    pub(super) frames: u32,
    pub(super) has_alpha: bool,
    pub(super) has_icc: bool,
    pub(super) has_exif: bool,
    pub(super) has_xmp: bool,
    pub(super) has_gain_map: bool,
    pub(super) color_model: &'static str,
    pub(super) chroma: Option<String>,
    pub(super) cicp: Cicp,
    pub(super) hdr: Option<Hdr>,
    /// As an Exif value, whatever the file says it with.
    pub(super) orientation: u8,
    #[serde(flatten)]
    pub(super) heif: Option<Heif>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) boxes: Option<Vec<BoxFacts>>,
    pub(super) warnings: Vec<String>,
    #[serde(skip)]
    pub(super) info: Info,
}

#[derive(Serialize)]
pub(super) struct Cicp {
    primaries: u8,
    transfer: u8,
    matrix: u8,
    full_range: bool,
}

#[derive(Serialize)]
pub(super) struct Heif {
    /// The major brand first.
    pub(super) brands: Vec<String>,
    pub(super) primary_item: Option<u32>,
    pub(super) top_level_images: Vec<u32>,
    pub(super) items: Vec<ItemFacts>,
    pub(super) groups: Vec<Link>,
    pub(super) tracks: Vec<TrackFacts>,
}

#[derive(Serialize)]
pub(super) struct ItemFacts {
    pub(super) id: u32,
    #[serde(rename = "type")]
    pub(super) kind: String,
    pub(super) name: String,
    pub(super) hidden: bool,
    pub(super) bytes: u64,
    /// As stored, before its transforms.
    pub(super) width: Option<u32>,
    pub(super) height: Option<u32>,
    /// The MIME type or URI of metadata.
    pub(super) content_type: Option<String>,
    pub(super) auxiliary_type: Option<String>,
    pub(super) properties: Vec<String>,
    pub(super) references: Vec<Link>,
}

/// A reference's targets, or a group's members.
#[derive(Serialize)]
pub(super) struct Link {
    #[serde(rename = "type")]
    pub(super) kind: String,
    pub(super) ids: Vec<u32>,
}

#[derive(Serialize)]
pub(super) struct TrackFacts {
    pub(super) id: u32,
    pub(super) handler: String,
    pub(super) codec: Option<String>,
    pub(super) width: u32,
    pub(super) height: u32,
    pub(super) samples: u32,
    pub(super) timescale: u32,
    /// Of one pass.
    pub(super) seconds: f64,
    /// 0 is for ever; none if the file does not say.
    pub(super) plays: Option<u32>,
    pub(super) edits: usize,
    pub(super) references: Vec<Link>,
}

#[derive(Serialize)]
pub(super) struct BoxFacts {
    #[serde(rename = "type")]
    pub(super) kind: String,
    pub(super) offset: u64,
    pub(super) size: u64,
    pub(super) children: Vec<BoxFacts>,
}

impl Facts {
    pub(super) fn gather(
        file: &Path,
        reader: &Reader<'_>,
        boxes: Option<Vec<BoxFacts>>,
    ) -> stillbox::Result<Self> {
        let info = reader.info()?;
        let ((width, height), cicp, model) =
            (info.displayed_size(), info.color.cicp, info.format.model);
        Ok(Self {
            file: file.display().to_string(),
            format: reader.format().name(),
            width,
            height,
            bit_depth: info.bit_depth,
            frames: info.frames,
            has_alpha: info.format.has_alpha(),
            has_icc: info.has_icc(),
            has_exif: info.metadata.exif.is_some(),
            has_xmp: info.metadata.xmp.is_some(),
            has_gain_map: info.has_gain_map,
            color_model: match model {
                _ if model.is_gray() => "gray",
                Model::YCbCr(_) => "ycbcr",
                Model::Cmyk => "cmyk",
                _ => "rgb",
            },
            chroma: model.chroma().map(|chroma| chroma.to_string().replace(':', "")),
            cicp: Cicp {
                primaries: cicp.primaries.code(),
                transfer: cicp.transfer.code(),
                matrix: cicp.matrix.code(),
                full_range: cicp.range == Range::Full,
            },
            hdr: Hdr::gather(&info),
            orientation: info.orientation.to_exif(),
            heif: reader.container().map(|container| Heif::gather(reader, container)),
            boxes,
            warnings: info.warnings.clone(),
            info,
        })
    }
}

impl Heif {
    fn gather(reader: &Reader<'_>, container: &Container) -> Self {
        let (file_type, meta) = (&container.file_type, &container.meta);
        let others =
            file_type.compatible_brands.iter().filter(|&&brand| brand != file_type.major_brand);
        Self {
            brands: [&file_type.major_brand]
                .into_iter()
                .chain(others)
                .map(ToString::to_string)
                .collect(),
            primary_item: meta.primary.map(|id| id.0),
            top_level_images: reader.top_level_images().map(|item| item.id.0).collect(),
            items: meta.items.iter().map(|item| ItemFacts::gather(item, container)).collect(),
            groups: meta
                .groups
                .iter()
                .map(|g| Link { kind: g.kind.to_string(), ids: g.entities.clone() })
                .collect(),
            tracks: container.tracks().iter().map(TrackFacts::gather).collect(),
        }
    }
}

impl ItemFacts {
    fn gather(item: &Item, container: &Container) -> Self {
        let ispe = item.property::<Ispe>().ok().flatten();
        let references =
            container.meta.references.iter().filter(|reference| reference.from == item.id);
        Self {
            id: item.id.0,
            kind: item.kind.to_string(),
            name: item.name.clone(),
            hidden: item.hidden,
            bytes: item.data.size(),
            width: ispe.map(|ispe| ispe.width),
            height: ispe.map(|ispe| ispe.height),
            content_type: Some(item.content_type.clone()).filter(|text| !text.is_empty()),
            auxiliary_type: item.property::<AuxC>().ok().flatten().map(|aux| aux.aux_type),
            properties: item.properties.iter().map(|a| a.property.kind.to_string()).collect(),
            references: references
                .map(|r| Link {
                    kind: r.kind.to_string(),
                    ids: r.to.iter().map(|id| id.0).collect(),
                })
                .collect(),
        }
    }
}

impl TrackFacts {
    fn gather(track: &Track) -> Self {
        Self {
            id: track.id,
            handler: track.handler.to_string(),
            codec: track.entries.first().map(|entry| entry.kind.to_string()),
            width: track.width,
            height: track.height,
            samples: track.sample_count,
            timescale: track.timescale,
            seconds: track
                .timeline()
                .last()
                .map_or(0.0, |last| last.start.saturating_add(last.duration).as_secs_f64()),
            plays: match track.plays() {
                Plays::Once => Some(1),
                Plays::Times(count) => Some(count),
                Plays::Forever => Some(0),
                Plays::Unspecified => None,
            },
            edits: track.edit_list.as_ref().map_or(0, |list| list.edits.len()),
            references: track
                .references
                .iter()
                .map(|r| Link { kind: r.kind.to_string(), ids: r.to.clone() })
                .collect(),
        }
    }
}

impl BoxFacts {
    pub(super) fn list(nodes: &[BoxNode]) -> Vec<Self> {
        let facts = |node: &BoxNode| Self {
            kind: node.kind.to_string(),
            offset: node.offset,
            size: node.size,
            children: Self::list(&node.children),
        };
        nodes.iter().map(facts).collect()
    }
}
