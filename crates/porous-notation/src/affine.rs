//! The paper's own setting: a start, affine branches and a target.

use porous_lds::{Action, System};
use porous_math::{AffineMap, Coset, Linear, SemiLinearSet, Var, Vector};
use porous_source::{Note, Role, Span};

use crate::Arithmetic;
use crate::builder::Builder;

/// Each part comes with the place where it was written.
#[derive(Clone, Debug)]
pub struct AffineLoop {
    pub names: Vec<String>,
    pub start: (Vector, Span),
    pub branches: Vec<(AffineMap, Span)>,
    pub target: Option<Target>,
}

#[derive(Clone, Debug)]
pub struct Target {
    pub cosets: Vec<Coset>,
    /// The claim that it is avoided.
    pub claim: String,
    pub span: Span,
}

impl AffineLoop {
    pub fn system(&self, arithmetic: &Arithmetic) -> System {
        let mut builder = Builder::new(arithmetic);
        let variables: Vec<Var> = self.names.iter().map(|name| builder.variable(name)).collect();
        let (start, span) = &self.start;
        builder.assign(
            variables.iter().copied().zip(start.iter().map(Linear::from)).collect(),
            Some(Note { span: *span, role: Role::Statement }),
        );
        let all = self.branches.first().zip(self.branches.last()).map(|(first, last)| first.1.to(last.1));
        let exit = builder.open_loop(all.unwrap_or(*span));
        let head = builder.here;
        for (map, span) in &self.branches {
            let values = map
                .matrix
                .rows()
                .iter()
                .zip(map.offset.iter())
                .map(|(row, offset)| Linear::from_coordinates(&variables, row) + offset);
            builder.assign(
                variables.iter().copied().zip(values).collect(),
                Some(Note { span: *span, role: Role::Branch }),
            );
            builder.system.add_edge(std::mem::replace(&mut builder.here, head), head, Action::SKIP, None);
        }
        if let Some(Target { cosets, claim, span }) = &self.target {
            let target = cosets.iter().cloned().collect::<SemiLinearSet>().formula(&variables);
            // As in the paper, the loop halts when it meets its target.
            builder.system.add_edge(head, exit, Action::Assume(target.clone()), None);
            builder.target(target, claim.clone(), *span);
        }
        builder.system
    }
}
