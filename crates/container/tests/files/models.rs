//! Any valid model survives writing and reading.

use std::sync::Arc;

use stillbox_container::*;

/// A linear congruential generator, with Knuth's constants.
struct Dice(u64);

impl Dice {
    fn below(&mut self, bound: u32) -> u32 {
        self.0 =
            self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 33) as u32 % bound
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len() as u32) as usize]
    }

    fn several<T>(
        &mut self,
        least: u32,
        most: u32,
        mut make: impl FnMut(&mut Self) -> T,
    ) -> Vec<T> {
        (0..least + self.below(most - least + 1)).map(|_| make(self)).collect()
    }

    fn bytes(&mut self) -> Vec<u8> {
        self.several(1, 9, |dice| dice.below(256) as u8)
    }
}

fn item(dice: &mut Dice, id: ItemId) -> Item {
    let extents = dice.several(0, 3, |dice| Extent::Bytes(dice.bytes()));
    let data = ItemData { placement: dice.pick(&[Placement::Mdat, Placement::Idat]), extents };
    let mut item = Item::new(dice.pick(&[FourCc::AV01, FourCc::MIME, FourCc::GRID]), data);
    (item.id, item.hidden, item.name) = (id, dice.below(2) == 0, dice.pick(&["", "Blå"]).into());
    if item.kind == FourCc::MIME {
        item.content_type = "text/plain".into();
        item.content_encoding = dice.pick(&["", "deflate"]).into();
    }
    item.properties = dice.several(0, 12, |dice| Association {
        property: Arc::new(RawBox::new(FourCc(*dice.pick(&[b"abcd", b"wxyz"])), dice.bytes())),
        essential: dice.below(2) == 0,
    });
    item
}

fn model(dice: &mut Dice) -> Container {
    let mut container = Container::new(FileType::new(FourCc::MIF1, []));
    let (step, mut last) = (dice.pick(&[1, 9, 20_000]), 0);
    let ids = dice.several(1, 30, |dice| {
        last += 1 + dice.below(step);
        ItemId(last)
    });
    let meta = &mut container.meta;
    meta.primary = Some(dice.pick(&ids));
    for &id in &ids {
        meta.items.push(item(dice, id));
        for to in dice.several(0, 3, |dice| dice.pick(&ids)) {
            meta.add_reference(dice.pick(&[FourCc::DIMG, FourCc::CDSC, FourCc::AUXL]), id, to);
        }
    }
    for id in last + 1..=last + dice.below(3) {
        let members = dice.several(1, 4, |dice| dice.pick(&ids).0);
        meta.groups.push(EntityGroup::new(FourCc::ALTR, id, members));
    }
    container
}

#[test]
fn any_model_survives_writing_and_reading() {
    for seed in 0..500 {
        let (model, mut file) = (model(&mut Dice(seed)), Vec::new());
        model.write(&[], &mut file).unwrap();
        let (own, read) = (model.meta, Container::parse(&file).unwrap().meta);
        assert_eq!(
            (own.primary, &own.references, &own.groups),
            (read.primary, &read.references, &read.groups),
            "{seed}"
        );
        assert_eq!(own.items.len(), read.items.len(), "{seed}");
        for (own, read) in own.items.iter().zip(&read.items) {
            assert_eq!(own.read(&[]).unwrap(), read.read(&file).unwrap(), "{seed}");
            let mut moved = own.clone();
            moved.data = read.data.clone();
            assert_eq!(&moved, read, "{seed}");
        }
    }
}
