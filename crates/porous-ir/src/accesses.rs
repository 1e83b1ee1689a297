//! What counts as an access: an index, a dereference, or a call of the library that reads or writes a buffer.

use porous_source::Span;

use crate::{
    Call, Callee, Code, Expr, ExprKind, Function, Global, Instruction, Place, PlaceKind, Program, Routine, Variable,
};

/// What a call of the library does with one of its arguments.
#[derive(Clone, Debug)]
pub struct BufferUse {
    pub position: usize,
    pub is_written: bool,
    pub length: Length,
}

/// How many bytes it touches there. Other arguments go by their positions.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Length {
    Bytes(u64),
    /// The product of these counts.
    Exactly(Vec<usize>),
    AtMost(Vec<usize>),
    /// No more than the string there with its terminator, nor than the count if there is one.
    Text(Option<usize>),
    /// Those of that string, with its terminator.
    CopyOf(usize),
    /// The same, after the string that is there.
    Appended(usize),
    Unknown,
}

/// A word for each parameter, of which the last stands for any more. A function that is not here may touch anything.
///
/// `-` is no buffer, `o` one object of the parameter's type, and `?` not known. `=2` is as many bytes as argument 2 says, and
/// `<1*2` at most that product. `s` and `s2` are [`Length::Text`], `c1` is [`Length::CopyOf`], and `a1` is [`Length::Appended`].
#[rustfmt::skip]
const USES: &[(&str, &str)] = &[
    ("-", "free realloc feof ferror fclose fflush fgetc getc fputc putc ungetc fseek ftell clearerr rewind fileno"),
    ("-", "signal atexit pthread_create pthread_join pthread_mutex_lock pthread_mutex_unlock"),
    ("-", "setjmp _setjmp sigsetjmp __sigsetjmp prefetch va_start c23_va_start va_end va_copy"),
    ("o", "gmtime localtime mktime time frexp modf fstat clock_gettime gettimeofday nanosleep"),
    ("s", "atof atoi atol atoll remove rename puts perror getenv fopen open access rmdir unlink printf"),
    ("s", "strlen strcmp strcoll strcasecmp strcspn strspn strchr strrchr strpbrk strstr strdup"),
    ("s o", "strtod strtol strtoll strtoul strtoull stat lstat"),
    ("s -", "fputs"),
    ("- s", "fprintf"),
    ("s1 -", "strnlen strndup"),
    ("s2 s2 -", "strncmp strncasecmp"),
    ("c1 s", "strcpy stpcpy"),
    ("a1 s", "strcat"),
    ("=2 s2 -", "strncpy"),
    ("=2 =2 -", "memcpy memmove memcmp"),
    ("=2 -", "memset"),
    ("=1 -", "bzero"),
    ("<2 -", "memchr"),
    ("=1*2 -", "fwrite"),
    ("<1*2 -", "fread"),
    ("<1 -", "fgets"),
    ("<1 - s", "snprintf"),
    ("<1 - s o", "strftime"),
    ("- <2 -", "read pread recv write pwrite send"),
    ("s <2 -", "readlink"),
    ("? s", "sprintf"),
    ("s s ?", "sscanf"),
    ("- s ?", "fscanf"),
];

/// The buffers of a call, less the literals that are only read as strings. One of the program's own functions has none.
pub fn buffers_of(program: &Program, call: &Call) -> Vec<BufferUse> {
    let Callee::Library(id, routine) = &call.callee else { return Vec::new() };
    if matches!(routine, Routine::Input(_)) || !call.arguments.iter().any(|argument| argument.ty.is_pointer()) {
        return Vec::new();
    }
    let name = program.functions[*id].name.trim_start_matches("__builtin_").trim_end_matches("_unlocked");
    let row = USES.iter().find(|(_, names)| names.split(' ').any(|own| own == name));
    let words: Vec<&str> =
        row.map_or(if name.ends_with("_overflow") { "o" } else { "?" }, |row| row.0).split(' ').collect();
    let buffer = |(position, argument): (usize, &Expr)| {
        let length = match routine {
            Routine::ReadIntegers(types) if position > 0 => Length::Bytes(types.get(position - 1)?.bytes()),
            _ => length(words[position.min(words.len() - 1)], argument)?,
        };
        let is_harmless = argument.points_to_text() && matches!(length, Length::Text(_) | Length::Unknown);
        let is_written = routine.may_write_through(position) && !matches!(length, Length::Text(_));
        (argument.ty.is_pointer() && !is_harmless && !is_null(argument)).then_some(BufferUse {
            position,
            is_written,
            length,
        })
    };
    call.arguments.iter().enumerate().filter_map(buffer).collect()
}

fn length(word: &str, argument: &Expr) -> Option<Length> {
    let (kind, digits) = word.split_at(1);
    let positions: Vec<usize> = digits.split('*').filter_map(|digit| digit.parse().ok()).collect();
    Some(match (kind, positions.first()) {
        ("-", _) => return None,
        ("o", _) if matches!(&argument.kind, ExprKind::Address(place) if !place.is_access()) => return None,
        ("=", _) => Length::Exactly(positions),
        ("<", _) => Length::AtMost(positions),
        ("s", count) => Length::Text(count.copied()),
        ("c", Some(source)) => Length::CopyOf(*source),
        ("a", Some(source)) => Length::Appended(*source),
        _ => Length::Unknown,
    })
}

fn is_null(pointer: &Expr) -> bool {
    match &pointer.kind {
        ExprKind::Convert(operand) => is_null(operand),
        ExprKind::Constant(value) => value.is_zero(),
        _ => false,
    }
}

impl Place {
    /// Whether it is reached by an index or through a pointer.
    pub fn is_access(&self) -> bool {
        self.outwards().any(|part| matches!(part.kind, PlaceKind::Pointee(_) | PlaceKind::Element { .. }))
    }

    /// Whether all that is known of where it lies in its object, and of its size, is exact.
    pub fn has_exact_layout(&self) -> bool {
        let is_exact = |part: &Place| part.ty.as_record().is_none_or(|record| record.is_exact);
        self.ty.is_exact() && self.outwards().all(is_exact)
    }

    /// The innermost member array that it is or lies in, unless that is the last of its struct and may run on.
    pub fn member_array(&self) -> Option<&Place> {
        self.outwards().find(|part| {
            let PlaceKind::Member(whole, field) = &part.kind else { return false };
            let has_more = whole.ty.as_record().is_some_and(|record| {
                record.is_exact && !record.is_union && record.fields.iter().any(|own| own.offset > field.offset)
            });
            has_more && part.ty.as_array().is_some() && part.ty.is_exact() && part.ty.size() > 0
        })
    }

    /// The name in its declaration if it is a variable, and else its own text.
    pub fn declaration(&self, program: &Program, function: &Function) -> Span {
        match self.kind {
            PlaceKind::Variable(Variable::Local(id)) => function.locals[id].span,
            PlaceKind::Variable(Variable::Global(id)) => program.globals[id].span,
            _ => self.span,
        }
    }

    /// The bytes from one element to the next, as the source counts them here.
    pub fn unit(&self) -> u64 {
        let stride = self.outwards().find_map(|part| match &part.kind {
            PlaceKind::Element { stride, .. } => *stride,
            PlaceKind::Pointee(_) => Some(part.ty.size()),
            _ => None,
        });
        stride.unwrap_or_default().max(1)
    }
}

impl Function {
    /// The place of one of its accesses, if it has any.
    pub fn first_access(&self, program: &Program) -> Option<Span> {
        let code: &Code = self.code()?;
        let mut first = code.instructions().find_map(|instruction| match instruction {
            Instruction::Assign(place, _) if place.is_access() => Some(place.span),
            Instruction::Call(call) if !buffers_of(program, call).is_empty() => Some(call.span),
            _ => None,
        });
        if first.is_none() {
            code.visit(&mut |expr| match &expr.kind {
                ExprKind::Read(place) if first.is_none() && place.is_access() => first = Some(place.span),
                _ => {}
            });
        }
        first
    }
}

impl Global {
    /// An initialiser may give elements to an array at the end of a struct, and so may another file.
    pub fn has_exact_size(&self) -> bool {
        let last = self.ty.as_record().and_then(|record| record.fields.last());
        self.ty.is_exact() && self.ty.size() > 0 && last.is_none_or(|field| field.ty.size() > 0)
    }
}
