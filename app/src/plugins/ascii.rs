//! The adapter of `ascii`, and of `signboard`, whose frame is an ASCII frame with no configuration
//! bytes, no fixed dot and no reply.

use ldn_protocols::a4;
use ldn_protocols::ascii::{Ascii, Config, SIGNBOARD_INFO};

use super::adapter::{Adapter, Context, ProtocolInfo};

pub struct AsciiAdapter;

impl Adapter for AsciiAdapter {
    const PROTOCOLS: &[ProtocolInfo] = &[
        #[cfg(feature = "ascii")]
        ldn_protocols::ascii::INFO,
        #[cfg(feature = "signboard")]
        SIGNBOARD_INFO,
    ];
    type State = Ascii;

    fn make<F>(&Context { settings, .. }: &Context<'_, F>) -> Ascii {
        let (mut options, mut reply) = (settings.a4_options(), settings.reply());
        if cfg!(feature = "signboard") && settings.protocol() == SIGNBOARD_INFO.code {
            options = a4::Options { style: options.style, ..a4::Options::default() };
            reply = false;
        }
        let config = Config {
            address: settings.address(),
            options,
            skip: settings.skip(),
            take: settings.take(),
            checksum: settings.checksum(),
            reply,
            reply_delay: settings.reply_delay_ms(),
        };
        Ascii::new(settings.markers(), config)
    }
}
