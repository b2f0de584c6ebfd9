//! A map that forgets what was used longest ago.

use std::collections::{BTreeMap, HashMap};
use std::hash::Hash;

/// The weights of its values never add up to more than its capacity.
pub(crate) struct Lru<K, V> {
    slots: HashMap<K, Slot<V>>,
    by_use: BTreeMap<u64, K>,
    clock: u64,
    weight: u64,
    capacity: u64,
}

struct Slot<V> {
    value: V,
    weight: u64,
    used: u64,
}

impl<K: Hash + Eq + Clone, V> Lru<K, V> {
    pub(crate) fn new(capacity: u64) -> Self {
        Self { slots: HashMap::new(), by_use: BTreeMap::new(), clock: 0, weight: 0, capacity }
    }

    /// Counts as a use.
    pub(crate) fn get(&mut self, key: &K) -> Option<&mut V> {
        let slot = self.slots.get_mut(key)?;
        if slot.used != self.clock {
            self.clock += 1;
            self.by_use.remove(&slot.used);
            self.by_use.insert(self.clock, key.clone());
            slot.used = self.clock;
        }
        Some(&mut slot.value)
    }

    /// Gives what had to go. A value that could never fit goes itself, and pushes no other out.
    pub(crate) fn insert(&mut self, key: K, value: V, weight: u64) -> Vec<(K, V)> {
        self.remove(&key);
        if weight > self.capacity {
            return vec![(key, value)];
        }
        let mut evicted = Vec::new();
        while self.weight > self.capacity - weight
            && let Some((_, oldest)) = self.by_use.pop_first()
        {
            evicted.extend(self.remove(&oldest).map(|value| (oldest, value)));
        }
        self.clock += 1;
        self.weight += weight;
        self.by_use.insert(self.clock, key.clone());
        self.slots.insert(key, Slot { value, weight, used: self.clock });
        evicted
    }

    pub(crate) fn remove(&mut self, key: &K) -> Option<V> {
        let slot = self.slots.remove(key)?;
        self.by_use.remove(&slot.used);
        self.weight -= slot.weight;
        Some(slot.value)
    }

    pub(crate) fn len(&self) -> usize {
        self.slots.len()
    }

    pub(crate) fn weight(&self) -> u64 {
        self.weight
    }
}
