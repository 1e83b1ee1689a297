//! The functions of POSIX and of other systems, whose names C leaves to the program.

use crate::notation::*;

#[rustfmt::skip]
pub(crate) const ROWS: &[Row] = &[
    // Strings and bits
    row("strcasecmp", Int, &[TEXT, TEXT]).pure(),
    row("strncasecmp", Int, &[from(Text(Some(2))), from(Text(Some(2))), Integer]).pure(),
    row("strnlen", Size, &[from(Text(Some(1))), Integer]).pure().counts(0, 1),
    row("strndup", String, &[from(Text(Some(1))), Integer]).exactly(Exact::Duplicate),
    row("stpcpy", String, &[into(CopyOf(1)), TEXT]).pure().points_into_first(),
    row("bzero explicit_bzero", NotModelled, &[into(Exactly(&[1])), Integer]).pure(),
    row("bcopy", NotModelled, &[from(Exactly(&[2])), into(Exactly(&[2])), Integer]).pure(),
    row("ffs", Int, &[Integer]).pure(),
    row("htons ntohs", Unsigned(16), &[Integer]).pure(),
    row("htonl ntohl", Unsigned(32), &[Integer]).pure(),

    // Reading and writing
    row("read", SignedSize, &[Descriptor, into(AtMost(&[2])), Integer]).counts(-1, 2).reads_on(0, Progress::From(1)),
    row("pread", SignedSize, &[Descriptor, into(AtMost(&[2])), Integer, Integer]).counts(-1, 2).reads_on(0, Progress::Never),
    // With `MSG_TRUNC` it gives the length of the whole message, and with `MSG_PEEK` it stays where it is.
    row("recv", SignedSize, &[Descriptor, into(AtMost(&[2])), Integer, Integer])
        .counts(-1, 2).reads_on(0, Progress::From(1)).unless_flags_in(3),
    row("getc_unlocked fgetc_unlocked", Int, &[File]).between(-1, 255).reads_on(-1, Progress::From(0)),
    row("getchar_unlocked", Int, &[]).between(-1, 255).reads_on(-1, Progress::From(0)),
    row("fread_unlocked", Size, &[into(AtMost(&[1, 2])), Integer, Integer, File]).counts(0, 2).reads_on(0, Progress::From(1)),
    row("fgets_unlocked", String, &[string_into(&[1], Terminator::IfResultIsNotZero), Integer, File])
        .gives_first_or_null().reads_on(0, Progress::WithRoomIn(1)),
    row("readdir", Address, &[HANDLE]).is(Meaning::Unseen).reads_on(0, Progress::From(1)),
    // These write through the pointers that their arguments lead to.
    row("getline", SignedSize, &[output(Unknown), OUT, File]).is(Meaning::Unseen).reads_on(-1, Progress::From(0)),
    row("getdelim", SignedSize, &[output(Unknown), OUT, Integer, File]).is(Meaning::Unseen).reads_on(-1, Progress::From(0)),
    row("readv recvmsg", SignedSize, &[Descriptor, output(Unknown), Integer]).is(Meaning::Unseen).reads_on(0, Progress::Never),
    row("write", SignedSize, &[Descriptor, from(AtMost(&[2])), Integer]).counts(-1, 2).writes_to_stream(),
    row("pwrite send", SignedSize, &[Descriptor, from(AtMost(&[2])), Integer, Integer]).counts(-1, 2).writes_to_stream(),
    row("fputc_unlocked putc_unlocked", Int, &[Integer, File]).between(-1, 255).writes_to_stream(),
    row("fputs_unlocked", Int, &[TEXT, File]).at_least(-1).writes_to_stream(),
    row("fwrite_unlocked", Size, &[from(Exactly(&[1, 2])), Integer, Integer, File]).counts(0, 2).writes_to_stream(),
    row("poll", Int, &[output(Unknown), Integer, Integer]).counts(-1, 1),

    // Descriptors and files
    row("open", Int, &[TEXT, Integer]).and(Rest::Read).at_least(-1).disturbs_streams(),
    row("dup", Int, &[Descriptor]).at_least(-1).disturbs_streams(),
    row("pipe", Int, &[output(Bytes(8))]).between(-1, 0).disturbs_streams(),
    row("lseek", NotModelled, &[Descriptor, Integer, Integer]).disturbs_streams(),
    row("close fsync", Int, &[Descriptor]).between(-1, 0),
    row("isatty", Int, &[Descriptor]).between(0, 1),
    row("tcgetattr", Int, &[Descriptor, OUT]).between(-1, 0),
    row("tcsetattr", Int, &[Descriptor, Integer, IN]).between(-1, 0).disturbs_streams(),
    row("fileno", Int, &[File]).at_least(-1),
    row("feof_unlocked ferror_unlocked", Int, &[File]),
    row("rmdir unlink", Int, &[TEXT]).between(-1, 0),
    row("access", Int, &[TEXT, Integer]).between(-1, 0),
    row("readlink", SignedSize, &[TEXT, into(AtMost(&[2])), Integer]).counts(-1, 2),
    row("lstat stat", Int, &[TEXT, OUT]).between(-1, 0),
    row("fstat", Int, &[Descriptor, OUT]).between(-1, 0),
    row("fmemopen fopencookie funopen open_memstream open_wmemstream setstate", NotModelled, &[KEPT])
        .and(Rest::Written).is(Meaning::Unseen).disturbs_streams(),
    row("initstate setbuffer", NotModelled, &[Other, KEPT]).and(Rest::Written).is(Meaning::Unseen),

    // Time, signals and threads
    row("getpid", Int, &[]).at_least(1),
    row("sleep", NotModelled, &[Integer]),
    row("usleep", Int, &[Integer]).between(-1, 0),
    row("nanosleep", Int, &[IN, OUT]).between(-1, 0),
    row("clock_gettime", Int, &[Integer, OUT]).between(-1, 0),
    row("gettimeofday", Int, &[OUT, output(Unknown)]).between(-1, 0),
    any("alarm ualarm setitimer timer_settime", Meaning::Unseen).schedules(Scheduling::StartsTimer),
    any("sigaction sysv_signal bsd_signal sigset timer_create makecontext", Meaning::Unseen).schedules(Scheduling::InstallsHandler),
    any("clone CreateThread _beginthread _beginthreadex xTaskCreate", Meaning::Unseen).schedules(Scheduling::StartsThread),
    any("pthread_cancel", Meaning::Unseen).schedules(Scheduling::CancelsThread),
];
