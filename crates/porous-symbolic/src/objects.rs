//! Making objects, and loading and storing in them.

use std::rc::Rc;

use porous_ir::{Expr, ExprKind, GlobalId, Part, Type};
use porous_math::{Formula, Int, Interval, Linear};
use porous_source::Span;

use crate::machine::{Halt, Machine, Mode, Step};
use crate::memory::{Constants, Content, Contents, Piece};
use crate::places::{Address, Location};
use crate::unknown::{Source, Space};
use crate::value::{Object, Scalar, Value};
use crate::watch::{Cell, Written};

/// Where an access goes.
enum Reach {
    At(Object, Linear),
    /// A closure does not know where in this object, or in which one.
    Somewhere(Option<Object>),
    /// A closure passes over it.
    Outside,
}

impl<'a> Machine<'a> {
    pub(crate) fn make(&mut self, size: Option<Linear>, fill: Content) -> Value {
        let object = Object::Made(self.moment());
        self.objects.insert(object, Contents::new(size, fill).into());
        self.start_of(object)
    }

    pub(crate) fn text(&mut self, characters: &'a [Int], ty: &'a Type) -> Value {
        let Constants { numbers, texts, .. } = &mut *self.constants.borrow_mut();
        let number = numbers.entry((characters, ty.size())).or_insert_with(|| {
            texts.push((characters, ty));
            texts.len() as u32 - 1
        });
        self.start_of(Object::Text(*number))
    }

    pub(crate) fn contents(&mut self, object: Object) -> Step<&mut Rc<Contents>> {
        if !self.objects.contains_key(&object) {
            let given = |space, source| Content::Given(space, Linear::default(), source);
            let first = match object {
                Object::Region(number) => Contents::new(None, given(Space::Region(number), Source::Structure)).into(),
                Object::Errno => Contents::new(None, given(self.errno, Source::Output(None))).into(),
                Object::Global(id) => self.global(id)?,
                Object::Text(number) => self.filled_text(number)?,
                Object::Local(id) => {
                    let local = &self.first_function().locals[id];
                    let source =
                        if local.ty.is_aggregate() { Source::Structure } else { self.source_of_first_local(id) };
                    Contents {
                        is_shared: local.is_shared,
                        ..Contents::new(size_of(&local.ty), given(Space::Local(id), source))
                    }
                    .into()
                }
                Object::Function(_) | Object::Made(_) => return Err(Halt::Undefined),
            };
            self.objects.insert(object, first);
        }
        self.objects.get_mut(&object).ok_or(Halt::Undefined)
    }

    fn filled_text(&mut self, number: u32) -> Step<Rc<Contents>> {
        let mut constants = self.constants.borrow_mut();
        let (characters, ty) = constants.texts[number as usize];
        let bytes = ty.as_array().map_or(1, |array| array.element.size());
        self.budget.spend(characters.len())?;
        let filled = constants.filled.entry(Object::Text(number)).or_insert_with(|| {
            let mut contents = Contents::new(size_of(ty), Content::Repeated(0));
            for (position, character) in (0..).zip(characters) {
                let content = Content::Scalar { value: character.into(), bytes, skipped: 0 };
                contents.put(&Int::from(position * bytes).into(), Piece { bytes, content });
            }
            Contents { is_read_only: true, ..contents }.into()
        });
        Ok(Rc::clone(filled))
    }

    /// A global has its first value in a run from `main`, and in any run if it never changes.
    fn global(&mut self, id: GlobalId) -> Step<Rc<Contents>> {
        let (program, is_from_main) = (self.program, self.is_from_main());
        let global = &program.globals[id];

        // Bytes that are constant, or that start with values, are a table and no buffer.
        let is_table = global.is_immutable || global.initialiser.as_ref().is_some_and(|parts| !parts.is_empty());
        let holds_bytes = !is_table && global.ty.as_array().is_some_and(|array| array.element.size() == 1);
        let fill = match &global.initialiser {
            Some(parts) if global.is_immutable => return self.filled_global(id, parts),
            _ if self.has_lost_globals && global.is_exported && !global.is_immutable => Content::Lost(Source::Lost),
            _ if is_from_main && program.functions.iter().any(|own| own.is_constructor) => {
                Content::Lost(Source::Unmodelled)
            }
            Some(parts) if is_from_main => return self.filled_global(id, parts),
            _ => Content::Given(
                Space::Global(id),
                Linear::default(),
                if holds_bytes { Source::Data } else { Source::Global },
            ),
        };
        let contents = Contents::new(size_of(&global.ty), fill);
        Ok(Contents {
            made: global.has_exact_size().then_some(global.span),
            is_read_only: global.is_immutable,
            is_shared: global.is_shared,
            ..contents
        }
        .into())
    }

    fn filled_global(&mut self, id: GlobalId, parts: &'a [Part]) -> Step<Rc<Contents>> {
        let (global, object) = (&self.program.globals[id], Object::Global(id));
        if let Some(filled) = self.constants.borrow().filled.get(&object) {
            return Ok(Rc::clone(filled));
        }
        let mut is_known = true;
        let mut look = |part: &Expr| is_known &= !matches!(part.kind, ExprKind::Opaque(..) | ExprKind::Somewhere(_));
        parts.iter().filter(|part| !part.field.ty.is_float()).for_each(|part| part.value.visit(&mut look));
        let fill = if is_known { Content::Repeated(0) } else { Content::Lost(Source::Unmodelled) };
        // A machine of its own does what the compiler has done in advance.
        let mut compiler = Machine { watch: None, marks: None, events: None, ..self.clone() };
        compiler.objects.insert(object, Contents::new(None, fill).into());
        if is_known {
            compiler.initialise(&Location::Memory(self.start_of(object).into()), &global.ty, parts, global.span)?;
        }
        let contents = Contents::clone(compiler.contents(object)?);
        let (size, is_read_only, is_shared) = (size_of(&global.ty), global.is_immutable, global.is_shared);
        let filled = Rc::new(Contents {
            size,
            made: global.has_exact_size().then_some(global.span),
            is_read_only,
            is_shared,
            ..contents
        });
        self.constants.borrow_mut().filled.insert(object, Rc::clone(&filled));
        Ok(filled)
    }

    fn reach(&mut self, address: &Address, bytes: u64, is_write: bool) -> Step<Reach> {
        self.budget.spend(6)?;
        let Some(object) = self.settle(&address.pointer)? else {
            return match self.mode {
                _ if address.pointer.term.as_constant().is_some() => Err(Halt::Undefined),
                Mode::Replay => Err(Halt::NotUnderstood),
                Mode::Search | Mode::Closure(_) => Ok(Reach::Somewhere(None)),
            };
        };
        let offset = self.knowledge.simplified(&address.pointer.term) - self.base(object);
        let contents = Rc::clone(self.contents(object)?);
        let is_within = match &contents.size {
            Some(size) => Formula::at_most(0, &offset) & Formula::at_most(&offset + Int::from(bytes), size),
            None => self.extent_of_region().constrain(&offset),
        };
        if is_write && contents.is_read_only {
            return Err(Halt::Undefined);
        }
        if !self.keep_within(is_within)? || address.is_astray {
            return Ok(Reach::Outside);
        }
        if offset.as_constant().is_some() {
            return Ok(Reach::At(object, offset));
        }
        if self.is_closure() {
            return Ok(Reach::Somewhere(Some(object)));
        }
        // What was written is found only at a known offset. So the search tries the offsets one by one.
        let is_given = matches!(contents.fill, Content::Given(..) | Content::Lost(_));
        if is_write || (is_given && !contents.has_pieces_aside_from(&offset, &self.knowledge.range(&offset))) {
            return Ok(Reach::At(object, offset));
        }
        let chosen = self.knowledge.value(&offset);
        if self.decide(Formula::equal(&offset, &chosen))? {
            Ok(Reach::At(object, chosen.into()))
        } else {
            Err(Halt::Undefined)
        }
    }

    pub(crate) fn load(&mut self, address: &Address, scalar: Scalar, span: Span) -> Step<Value> {
        let value = match self.reach(address, scalar.bytes(), false)? {
            Reach::At(object, _) if self.contents(object)?.is_shared => self.volatile(scalar, span),
            Reach::At(object, offset) => {
                let value = self.fetch(object, &offset, scalar, span)?.tainted(address.pointer.taint);
                match self.contents(object)?.is_read_only {
                    true => value,
                    false => {
                        self.note_read(|_| Cell::Memory { object, offset, bytes: scalar.bytes() }, scalar, value, span)
                    }
                }
            }
            Reach::Somewhere(Some(object)) if scalar.bytes() == self.program.target.size.bytes() => {
                self.blur_contents(object, None)?;
                self.lost(Source::Lost, scalar, span)
            }
            Reach::Somewhere(_) | Reach::Outside => self.lost(Source::Lost, scalar, span),
        };
        Ok(value.tainted(address.pointer.taint))
    }

    /// The scalar that the pieces at an offset make up.
    pub(crate) fn fetch(&mut self, object: Object, offset: &Linear, scalar: Scalar, span: Span) -> Step<Value> {
        let pieces = self.contents(object)?.pieces(offset, scalar.bytes());
        match &pieces[..] {
            [Piece { content: Content::Scalar { value, bytes, .. }, .. }] if *bytes == scalar.bytes() => {
                return Ok(self.retyped(value.clone(), scalar));
            }
            [Piece { content: Content::Given(space, offset, source), .. }] => {
                let is_wild = scalar.is_pointer() && *source == Source::Uninitialised;
                return Ok(match is_wild {
                    true => self.lost(Source::Unmodelled, scalar, span),
                    false => self.given(*space, offset, scalar, *source, span),
                });
            }
            _ => {}
        }
        let (mut whole, mut position) = (Value::default(), 0);
        for Piece { bytes: count, content } in pieces {
            let part = match content {
                Content::Scalar { value, bytes, skipped } => {
                    value.with_term(self.bytes_of(&value.term, bytes, skipped, count))
                }
                Content::Repeated(byte) => (0..count).fold(Int::ZERO, |sum, _| sum * 256 + i64::from(byte)).into(),
                Content::Given(space, offset, source) => {
                    self.given(space, &offset, Scalar::Bytes(count as u8), source, span)
                }
                Content::Lost(source) => return Ok(self.lost(source, scalar, span)),
            };
            whole.term = whole.term.plus_multiple(&self.weight(scalar.bytes(), position, count), &part.term);
            (whole.taint, position) = (whole.taint | part.taint, position + count);
        }
        Ok(self.retyped(whole, scalar))
    }

    pub(crate) fn store(&mut self, address: &Address, scalar: Scalar, value: Value, span: Span) -> Step {
        let bytes = scalar.bytes();
        self.put(
            address,
            vec![Piece { bytes, content: Content::Scalar { value, bytes, skipped: 0 } }],
            Some(scalar),
            span,
        )
    }

    pub(crate) fn copy(&mut self, to: &Address, from: &Address, bytes: u64, span: Span) -> Step {
        let pieces = match self.reach(from, bytes, false)? {
            Reach::At(object, offset) if !self.contents(object)?.is_shared => {
                self.contents(object)?.pieces(&offset, bytes)
            }
            elsewhere => {
                if let Reach::Somewhere(Some(object)) = elsewhere {
                    self.blur_contents(object, None)?;
                }
                vec![Piece { bytes, content: Content::Lost(Source::Lost) }]
            }
        };
        self.put(to, pieces, None, span)
    }

    /// Writes pieces one after another. They are one `scalar`, if that is given.
    pub(crate) fn put(&mut self, address: &Address, pieces: Vec<Piece>, scalar: Option<Scalar>, span: Span) -> Step {
        let bytes = pieces.iter().map(|piece| piece.bytes).sum();
        self.budget.spend(4 * pieces.len())?;
        match self.reach(address, bytes, true)? {
            Reach::At(object, offset) => self.put_at(object, &offset, pieces, scalar, span),
            Reach::Outside => Ok(()),
            Reach::Somewhere(_) => {
                for piece in &pieces {
                    self.blur_piece(piece);
                }
                self.forget_around(address, span)
            }
        }
    }

    pub(crate) fn put_at(
        &mut self,
        object: Object,
        offset: &Linear,
        pieces: Vec<Piece>,
        scalar: Option<Scalar>,
        span: Span,
    ) -> Step {
        let (contents, mut bytes) = (Rc::make_mut(self.contents(object)?), 0u64);
        for piece in pieces {
            let start = offset + Int::from(bytes);
            bytes += piece.bytes;
            contents.put(&start, piece);
        }
        self.note_write(Cell::Memory { object, offset: offset.clone(), bytes }, scalar, span);
        Ok(())
    }

    pub(crate) fn note_write(&mut self, cell: Cell, scalar: Option<Scalar>, place: Span) {
        if let Some(watch) = &mut self.watch {
            watch.writes += 1;
            watch.written.insert(cell, Written { scalar, when: watch.writes, place, statement: self.frame.statement });
        }
    }

    /// No run gets memory for more than this.
    pub(crate) fn limit_size(&mut self, size: &Linear) -> Step {
        if self.is_closure() { Ok(()) } else { self.require(Interval::new(0, 1 << 30).constrain(size)) }
    }
}

fn size_of(ty: &Type) -> Option<Linear> {
    (ty.size() > 0).then(|| Int::from(ty.size()).into())
}
