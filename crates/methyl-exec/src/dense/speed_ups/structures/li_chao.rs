//! A Li Chao tree, for lines in any order.
//!
//! ```text
//! before   best over j of  f(j) + slope(j)·x(i)
//! after    the lowest line on the path to x(i), where each node keeps the line that is lowest at its middle
//! ```

use super::{Answer, Candidate, Query, Refused, Structure};

struct Node {
    line: Candidate,
    /// Zero where there is none: the root is no child.
    children: [u32; 2],
}

pub(in super::super) struct LiChao {
    /// The least and the greatest place.
    span: [i64; 2],
    nodes: Vec<Node>,
}

impl LiChao {
    pub(in super::super) fn over(span: [i64; 2]) -> LiChao {
        LiChao { span, nodes: Vec::new() }
    }
}

impl Structure for LiChao {
    fn clear(&mut self) {
        self.nodes.clear();
    }

    #[inline]
    fn push(&mut self, mut line: Candidate) {
        let ([mut low, mut high], mut at, count) = (self.span, 0, self.nodes.len());
        while let Some(node) = self.nodes.get_mut(at) {
            let middle = low.midpoint(high);
            if line.height(middle) < node.line.height(middle) {
                std::mem::swap(&mut line, &mut node.line);
            }
            let side = usize::from(line.key < node.line.key);
            let end = [low, high][side];
            if line.height(end) >= node.line.height(end) {
                return;
            }
            (low, high) = if side == 0 { (low, middle - 1) } else { (middle + 1, high) };
            if node.children[side] == 0 {
                node.children[side] = count as u32;
            }
            at = node.children[side] as usize;
        }
        self.nodes.push(Node { line, children: [0; 2] });
    }

    fn best(&mut self, query: &Query) -> Answer {
        let ([mut low, mut high], place) = (self.span, query.low);
        if !(low..=high).contains(&place) || self.nodes.len() >= u32::MAX as usize / 2 {
            return Err(Refused);
        }
        let Some(mut node) = self.nodes.first() else { return Ok(None) };
        let mut best = (i128::MAX, 0);
        loop {
            let (middle, height) = (low.midpoint(high), node.line.height(place));
            if height < best.0 {
                best = (height, node.line.at);
            }
            let child = node.children[usize::from(place > middle)];
            if place == middle || child == 0 {
                return Ok(Some(best.1));
            }
            (low, high) = if place < middle { (low, middle - 1) } else { (middle + 1, high) };
            node = &self.nodes[child as usize];
        }
    }
}
