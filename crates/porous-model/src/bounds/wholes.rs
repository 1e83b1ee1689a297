//! Pointers in memory that are [stated](porous_ir::Wholes) to lead to whole objects. Each store of one is checked, and each load relies on it.

use porous_ir::{self as ir, Whole};
use porous_lds::Hazard;
use porous_math::Int;
use porous_source::Subject;

use crate::builder::Builder;
use crate::value::Value;
use crate::{Premise, Premised, Reliance};

impl Builder<'_> {
    pub(crate) fn rely_on_whole(&mut self, source: &ir::Place, value: &Value) {
        let (Some(Whole { name, bytes }), Value::Pointer(pointer)) =
            (self.survey.wholes.at(source, self.frame.function), value)
        else {
            return;
        };
        let before = self.here;
        self.promise_room(pointer, &Int::from(*bytes).into(), false, source.span);
        if before != self.here {
            self.premises.push(Premise {
                span: source.span,
                before,
                after: self.here,
                claim: Premised::Free(Hazard::Memory),
            });
            self.reliances.push((self.here, Reliance::Whole(name.clone())));
        }
    }

    /// For a value that is about to be put in memory as a pointer of this type.
    pub(crate) fn check_whole(&mut self, ty: &ir::Type, source: &ir::Expr, value: &Value) {
        let Some(Whole { name, bytes }) = self.survey.wholes.behind(ty).filter(|_| !source.is_null()) else { return };
        if let Some(site) =
            self.site_of_claim(source.span, &format!("a `{name} *` in memory needs that it leads to a whole object"))
        {
            let pointer = self.pointer(value.clone(), source.span);
            // A number that is made a pointer is more likely a mark than a device.
            if source.is_fixed_address() {
                self.doubt_access(site, Subject::Pointer);
            } else {
                self.check_room(&pointer, Int::from(*bytes).into(), site);
            }
        }
    }
}
