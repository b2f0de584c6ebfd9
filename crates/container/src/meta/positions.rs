//! Finds an item by its id without a search.

use std::fmt;

use foldhash::HashMap;

use super::{Item, ItemId};

/// Where each item last stood. Callers can change the list at will, so this is only a hint.
#[derive(Clone, Default)]
pub(super) struct Positions {
    by_id: HashMap<ItemId, usize>,
    /// No id up to this one is free.
    taken_to: u32,
}

impl Positions {
    pub(super) fn of(items: &[Item]) -> Self {
        let by_id = items.iter().enumerate().map(|(position, item)| (item.id, position)).collect();
        Self { by_id, taken_to: 0 }
    }

    /// The lowest id that is free, noted as that of the item about to be appended to `items`.
    pub(super) fn take_id(&mut self, items: &[Item], is_reserved: impl Fn(u32) -> bool) -> ItemId {
        let last = items.last().and_then(|item| self.by_id.get(&item.id).copied());
        if self.by_id.len() != items.len() || last != items.len().checked_sub(1) {
            *self = Self::of(items);
        }
        let is_free = |&id: &u32| !self.by_id.contains_key(&ItemId(id)) && !is_reserved(id);
        self.taken_to = (self.taken_to.saturating_add(1)..=u32::MAX).find(is_free).unwrap_or(0);
        self.by_id.insert(ItemId(self.taken_to), items.len());
        ItemId(self.taken_to)
    }

    pub(super) fn find(&self, items: &[Item], id: ItemId) -> Option<usize> {
        let is_right = |&position: &usize| items.get(position).is_some_and(|item| item.id == id);
        self.by_id.get(&id).copied().filter(is_right).or_else(|| (0..items.len()).find(is_right))
    }
}

/// Hints are no part of a file's content.
impl PartialEq for Positions {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Eq for Positions {}

impl fmt::Debug for Positions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("..")
    }
}

#[test]
fn a_stale_hint_does_not_mislead() {
    let item = |id| Item { id: ItemId(id), ..Item::new(crate::FourCc::AV01, Default::default()) };
    let positions = Positions::of(&[item(7), item(3), item(5)]);
    let changed = [item(5), item(3), item(9)];
    let found = [3, 5, 7, 9].map(|id| positions.find(&changed, ItemId(id)));
    assert_eq!(found, [Some(1), Some(0), None, Some(2)]);
}
