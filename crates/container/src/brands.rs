//! The brands that a file's content calls for (ISO/IEC 23008-12, 10 and B.4; AVIF, 6).

use crate::rules::Sampling;
use crate::{Container, FourCc, Item};

impl Container {
    /// The sample entries of the tracks that have this handler.
    fn entries(&self, handlers: &[&[u8; 4]]) -> Vec<&Item> {
        let parsed = self.tracks.iter().map(|track| (track.handler, track.entries.first()));
        let new = self.new_tracks.iter().map(|track| (track.handler(), Some(&track.entry)));
        parsed.chain(new).filter(|(h, _)| handlers.contains(&&h.0)).filter_map(|t| t.1).collect()
    }

    /// The brands that the file has, though it holds nothing of what they stand for.
    pub(crate) fn false_brands(&self) -> Vec<FourCc> {
        let entries = self.entries(&[b"pict", b"vide", b"auxv"]);
        let has_item = |kind| self.meta.items.iter().any(|item| &item.kind.0 == kind);
        let has_track = |kind| entries.iter().any(|entry| &entry.kind.0 == kind);
        let is_false = |brand: &FourCc| match &brand.0 {
            b"mif1" | b"mif2" => !entries.is_empty() && !self.meta.items.iter().any(Item::is_image),
            b"avif" => !has_item(b"av01"),
            b"heic" | b"heix" => !has_item(b"hvc1") && !has_item(b"hev1"),
            b"tmap" => !has_item(b"tmap"),
            b"msf1" => entries.is_empty(),
            b"avis" => !has_track(b"av01"),
            b"hevc" | b"hevx" => !has_track(b"hvc1") && !has_track(b"hev1"),
            _ => false,
        };
        let all = self.file_type.compatible_brands.iter().chain([&self.file_type.major_brand]);
        let mut brands: Vec<_> = all.copied().filter(is_false).collect();
        brands.sort();
        brands.dedup();
        brands
    }

    /// Drops the brands that stand for nothing in the file, and adds those that its content needs.
    pub fn fit_brands(&mut self) {
        let mut needed: Vec<&[u8; 4]> = Vec::new();
        let pictures = self.entries(&[b"pict"]);
        if pictures.iter().any(|entry| entry.kind == FourCc::AV01) {
            needed.extend([b"avis", b"miaf"]);
        }
        needed.extend((!pictures.is_empty()).then_some(b"msf1"));
        let is_heic = [b"heic", b"heix"].iter().any(|b| self.file_type.has_brand(FourCc(**b)));
        match self.meta.primary_item().and_then(|item| self.meta.first_coded(item)) {
            Some(item) if item.kind == FourCc::AV01 => needed.extend([b"avif", b"miaf"]),
            Some(item) if item.kind == FourCc::HVC1 && !is_heic => {
                let is_main = Sampling::of(item).is_some_and(|s| s.depth == 8 && s.subsampled.1);
                needed.push(if is_main { b"heic" } else { b"heix" });
            }
            _ => {}
        }
        needed.extend(self.meta.primary.map(|_| b"mif1"));
        needed
            .extend(self.meta.items.iter().find(|item| item.kind == FourCc::TMAP).map(|_| b"tmap"));

        let false_brands = self.false_brands();
        let file_type = &mut self.file_type;
        file_type.compatible_brands.retain(|brand| !false_brands.contains(brand));
        for brand in needed.iter().map(|brand| FourCc(**brand)) {
            if !file_type.has_brand(brand) {
                file_type.compatible_brands.push(brand);
            }
        }
        if false_brands.contains(&file_type.major_brand) {
            file_type.major_brand = needed.first().map_or(FourCc::MIF1, |brand| FourCc(**brand));
        }
    }
}
