/// Makes an external protocol that declares `$effects`, and does `$act` for any bytes.
macro_rules! protocol {
    ($type:ident $code:literal $name:literal, $effects:expr, $defaults:expr, |$output:ident| $act:expr) => {
        struct $type;

        impl ldn_app::ExternalProtocol for $type {
            const INFO: ldn_protocols::catalogue::ProtocolInfo = {
                use ldn_protocols::catalogue::{Addressing, Effects, Framing, ProtocolInfo};
                let addressing = Addressing::WithBroadcast { highest: 31 };
                ProtocolInfo::new($code, $name, Framing::OwnBinary, addressing, $effects)
            };
            const USES: &[ldn_app::settings::Key] = &[ldn_app::settings::Key::Address];
            const DEFAULTS: &[(ldn_app::settings::Key, &str)] = $defaults;

            fn new(_: &ldn_app::settings::Settings, _: ldn_bsp::Shape) -> Self {
                Self
            }
        }

        impl ldn_protocols::Protocol for $type {
            fn start(&mut self, speed: &ldn_protocols::Speed) -> ldn_protocols::Timing {
                ldn_protocols::framer::Framer::timing(speed)
            }

            fn handle(&mut self, event: ldn_protocols::Event<'_>, $output: &mut impl ldn_protocols::Output) {
                if let ldn_protocols::Event::Bytes(_) = event {
                    $act;
                }
            }
        }
    };
    ($type:ident $code:literal $name:literal, $effects:expr, |$output:ident| $act:expr) => {
        protocol!($type $code $name, $effects, &[(ldn_app::settings::Key::Address, "1")], |$output| $act);
    };
    ($type:ident $code:literal $name:literal) => {
        protocol!($type $code $name, Effects::NONE, |output| output.withdraw());
    };
}
