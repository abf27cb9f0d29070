//! A search tree by key, in which each node knows the best candidate below it. It is a treap, so that it needs no list
//! of the keys beforehand, as a segment tree would.
//!
//! ```text
//! before   best over j in low(i)..=high(i) with least(i) <= key(j) <= most(i) of  f(j)
//! after    the best of the subtrees between the two paths to those keys
//! ```

use super::{Answer, Candidate, Query, Structure};

/// A cost, then a place.
type Best = (i64, i64);

const NO_BEST: Best = (i64::MAX, i64::MAX);
const NO_NODE: usize = usize::MAX;

struct Node {
    candidate: Candidate,
    best: Best,
    children: [usize; 2],
}

pub(in super::super) struct Tree {
    /// In the order in which they came.
    nodes: Vec<Node>,
    root: usize,
    /// How many have left.
    gone: usize,
}

impl Default for Tree {
    fn default() -> Tree {
        Tree { nodes: Vec::new(), root: NO_NODE, gone: 0 }
    }
}

/// A number that looks random, and is the same on every run.
fn priority(node: usize) -> u64 {
    let mixed = (node as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    (mixed ^ (mixed >> 32)).wrapping_mul(0xD6E8_FEB8_6659_FD93)
}

impl Tree {
    fn best_below(&self, node: usize) -> Best {
        self.nodes.get(node).map_or(NO_BEST, |node| node.best)
    }

    fn link(&mut self, node: usize, side: usize, child: usize) -> usize {
        self.nodes[node].children[side] = child;
        let Node { candidate, children: [left, right], .. } = self.nodes[node];
        self.nodes[node].best = (candidate.cost, candidate.at).min(self.best_below(left)).min(self.best_below(right));
        node
    }

    /// On which side of `node` the node `other` belongs.
    fn side(&self, node: usize, other: usize) -> usize {
        usize::from((self.nodes[other].candidate.key, other) > (self.nodes[node].candidate.key, node))
    }

    fn insert(&mut self, node: usize, new: usize) -> usize {
        if node == NO_NODE {
            return new;
        }
        let side = self.side(node, new);
        let child = self.insert(self.nodes[node].children[side], new);
        if child == new && priority(new) > priority(node) {
            self.link(node, side, self.nodes[new].children[1 - side]);
            return self.link(new, 1 - side, node);
        }
        self.nodes[node].children[side] = child;
        self.nodes[node].best = self.nodes[node].best.min(self.nodes[child].best);
        node
    }

    fn remove(&mut self, node: usize, old: usize) -> usize {
        if node == old {
            return self.join(self.nodes[old].children);
        }
        let side = self.side(node, old);
        let child = self.remove(self.nodes[node].children[side], old);
        self.link(node, side, child)
    }

    fn join(&mut self, [left, right]: [usize; 2]) -> usize {
        if left == NO_NODE || right == NO_NODE {
            left.min(right)
        } else if priority(left) > priority(right) {
            let child = self.join([self.nodes[left].children[1], right]);
            self.link(left, 1, child)
        } else {
            let child = self.join([left, self.nodes[right].children[0]]);
            self.link(right, 0, child)
        }
    }
}

impl Structure for Tree {
    fn clear(&mut self) {
        self.nodes.clear();
        (self.root, self.gone) = (NO_NODE, 0);
    }

    fn push(&mut self, candidate: Candidate) {
        self.nodes.push(Node { candidate, best: (candidate.cost, candidate.at), children: [NO_NODE; 2] });
        self.root = self.insert(self.root, self.nodes.len() - 1);
    }

    fn best(&mut self, query: &Query) -> Answer {
        while self.nodes.get(self.gone).is_some_and(|oldest| oldest.candidate.at < query.first) {
            self.root = self.remove(self.root, self.gone);
            self.gone += 1;
        }
        let admits = |node: &Node| (query.low..=query.high).contains(&node.candidate.key);
        let mut fork = self.nodes.get(self.root);
        while let Some(node) = fork.filter(|node| !admits(node)) {
            fork = self.nodes.get(node.children[usize::from(node.candidate.key < query.low)]);
        }
        let Some(fork) = fork else { return Ok(None) };
        let mut best = (fork.candidate.cost, fork.candidate.at);
        for outward in [0, 1] {
            let mut next = fork.children[outward];
            while let Some(node) = self.nodes.get(next).filter(|node| node.best < best) {
                if admits(node) {
                    let inner = self.best_below(node.children[1 - outward]);
                    best = best.min(inner).min((node.candidate.cost, node.candidate.at));
                }
                next = node.children[if admits(node) { outward } else { 1 - outward }];
            }
        }
        Ok(Some(best.1))
    }
}
