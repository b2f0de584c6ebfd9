//! Finds an item by its id without a search.

use std::collections::HashMap;
use std::fmt;

use super::{Item, ItemId};

/// Where each item last stood. Callers can change the list at will, so this is only a hint.
#[derive(Clone, Default)]
pub(super) struct Positions(HashMap<ItemId, usize>);

impl Positions {
    pub(super) fn of(items: &[Item]) -> Self {
        Self(items.iter().enumerate().map(|(position, item)| (item.id, position)).collect())
    }

    pub(super) fn note(&mut self, id: ItemId, position: usize) {
        self.0.insert(id, position);
    }

    pub(super) fn find(&self, items: &[Item], id: ItemId) -> Option<usize> {
        let is_right = |&position: &usize| items.get(position).is_some_and(|item| item.id == id);
        self.0.get(&id).copied().filter(is_right).or_else(|| (0..items.len()).find(is_right))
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
