//! Statics and interrupt handlers, which cannot be generic and so are declared in the board's crate.

/// Declares the line, the interrupts that serve it, and two functions: `line()` gives the
/// [`ldn_bsp::Line`] and `clock()` the [`ldn_bsp::Clock`] that it wakes.
///
/// It takes the clock in Hz, and the types of the RS-485 driver enable and TTY select pins.
#[macro_export]
macro_rules! line_and_clock {
    ($clock:expr, $driver_enable:ty, $tty_select:ty) => {
        type LineDriver = $crate::ldn_drivers::Rs485<
            $crate::Usart<{ $clock }>,
            $crate::QuietTimer<{ $clock }>,
            $driver_enable,
            $tty_select,
        >;

        static LINE: $crate::ldn_drivers::Shared<LineDriver> = $crate::ldn_drivers::Shared::new($crate::ldn_drivers::Rs485::new(
            $crate::Usart::NEW,
            $crate::QuietTimer::NEW,
            <$driver_enable>::IDLE,
            <$tty_select>::IDLE,
        ));

        fn line() -> impl ldn_bsp::Line {
            /// Spares each access the twenty cycles of a `RefCell`.
            struct Unchecked;

            impl $crate::ldn_drivers::Access for Unchecked {
                type Value = LineDriver;

                #[inline(always)]
                fn with<R>(&self, action: impl FnOnce(&mut LineDriver) -> R) -> Option<R> {
                    // SAFETY: interrupts are off, and only `SharedLine`, which never calls this
                    // from inside `action`, can name this type.
                    $crate::critical_section::with(|token| Some(action(unsafe { &mut *LINE.as_ptr(token) })))
                }
            }

            <$driver_enable>::low();
            <$tty_select>::low();
            $crate::ldn_drivers::SharedLine(Unchecked)
        }

        fn clock() -> impl ldn_bsp::Clock {
            // SAFETY: interrupts are off, and the loop is in its clock and so not in the line.
            $crate::Clock::<{ $clock }, _>::start(|token| unsafe { &*LINE.as_ptr(token) }.is_urgent())
        }

        $crate::line_and_clock!(@vector __vector_7, wake);
        $crate::line_and_clock!(@vector __vector_11, on_pause);
        $crate::line_and_clock!(@vector __vector_12, on_silence);
        $crate::line_and_clock!(@vector __vector_18, on_received);
        $crate::line_and_clock!(@vector __vector_19, on_writable);
        $crate::line_and_clock!(@vector __vector_20, on_sent);
    };
    (@vector $vector:ident, $handler:ident) => {
        // Sound because each vector is defined once, with the interrupt calling convention.
        #[unsafe(no_mangle)]
        // Next to the vector table, a shorter jump reaches it.
        #[unsafe(link_section = ".lowtext")]
        extern "avr-interrupt" fn $vector() {
            // SAFETY: interrupts are off for as long as a handler runs. The loop borrows the line
            // only with interrupts off too, so it cannot have been interrupted in doing so.
            unsafe { &mut *LINE.as_ptr($crate::critical_section::CriticalSection::new()) }.$handler();
        }
    };
}

/// Calls a function and keeps its result in a `static`: `Some(&'static mut T)` the first time.
///
/// An AVR reaches a fixed address in one instruction, and most of a large stack frame in five.
#[macro_export]
macro_rules! keep {
    ($make:path) => {{
        use core::mem::MaybeUninit;
        static mut ROOM: MaybeUninit<[u8; $crate::size_of_result(&$make)]> = MaybeUninit::uninit();
        static mut TAKEN: bool = false;
        // SAFETY: interrupts are off while the flag is used.
        let taken = $crate::critical_section::with(|_| unsafe { (&raw mut TAKEN).replace(true) });
        // SAFETY: the room has the result's size and alignment, and is handed out once.
        (!taken).then(|| unsafe { &mut *(&raw mut ROOM).cast::<MaybeUninit<_>>() }.write($make()))
    }};
}

/// The size of what a function returns, where that type has no name.
pub const fn size_of_result<T>(_make: &impl Fn() -> T) -> usize {
    assert!(align_of::<T>() == 1);
    size_of::<T>()
}
