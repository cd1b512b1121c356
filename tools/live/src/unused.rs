//! Warns of settings that someone has named and that the protocol does not use.

use ldn_app::settings::{Assignments, Key, Settings};

/// Each protocol's Cargo feature, and the settings that it uses beside those that all do.
const USED: &[(&str, &str)] = &[
    ("service", "start end"),
    (
        "ascii",
        "address start end checksum reply reply-delay skip take config-bytes dot status zeros \
         overflow",
    ),
    ("precia", "address start end checksum weight zeros"),
    (
        "modbus",
        "address frame-gap reply-delay config-bytes dot value-type modbus-extras zeros overflow",
    ),
    ("signboard", "address start end checksum skip take zeros overflow"),
    (
        "ascii-a2",
        "address start end skip take skip-after take-one-less show-errors config-bytes dot \
         decimals zeros align",
    ),
    ("modbus-m1", "address frame-gap reply-delay"),
    (
        "zhongsheng",
        "address frame-gap reply-delay decimals negative power-on label-kind label-1 label-2 \
         label-3 store-label",
    ),
    ("ssd1", ""),
    ("scale", "scale-format found-baud weight dot zeros overflow"),
];

/// A warning for each `named` setting that is not at its default and changes nothing.
pub fn warnings(named: &Assignments, settings: &Settings) -> Vec<String> {
    let defaults = Settings::default();
    let is_chosen = |&key: &Key| named.has(key) && settings.get(key) != defaults.get(key);
    Key::all().into_iter().filter(is_chosen).filter_map(|key| warning(key, settings)).collect()
}

fn warning(key: Key, settings: &Settings) -> Option<String> {
    let (protocol, value) = (settings.protocol_feature(), settings.text(key));
    let users = users_of(key);
    // A2.03 has its own setting for a fixed point, and one configuration byte.
    let is_unused_value = protocol == "ascii-a2"
        && match key {
            Key::Dot => value != "byte",
            Key::ConfigBytes => value == "high",
            _ => false,
        };
    let is_listed = USED.iter().any(|&(feature, _)| feature == protocol);
    if !is_unused_value && (!is_listed || users.is_empty() || users.contains(&protocol)) {
        return None;
    }
    let cure = match (key, value.parse::<u8>()) {
        (Key::Decimals, Ok(decimals)) if users_of(Key::Dot).contains(&protocol) => {
            format!("use dot={}", decimals + 1)
        }
        (Key::Dot, Ok(digit @ ..=6)) if users_of(Key::Decimals).contains(&protocol) => {
            format!("use decimals={}", digit - 1)
        }
        (Key::ConfigBytes, _) if is_unused_value => "use config-bytes=low".into(),
        (Key::Dot, _) if is_unused_value => "use decimals, which goes up to 5".into(),
        (Key::Address, _) if protocol == "ssd1" => "use --dip".into(),
        _ => format!("it is for {}", users.join(", ")),
    };
    let protocol = settings.text(Key::Protocol);
    Some(format!("{}={value} has no effect with protocol={protocol}; {cure}", key.name()))
}

/// The protocols that use `key`, or none if they all do.
fn users_of(key: Key) -> Vec<&'static str> {
    let uses = |names: &str| names.split_whitespace().any(|name| name == key.name());
    USED.iter().filter(|(_, names)| uses(names)).map(|&(feature, _)| feature).collect()
}

#[cfg(test)]
mod tests {
    use ldn_project::sets;

    use super::*;

    fn warned(pairs: &str) -> String {
        let named = sets::named(pairs.split_whitespace(), "test").unwrap();
        warnings(&named, &named.resolve().unwrap()).join("\n")
    }

    #[test]
    fn a_setting_without_effect_names_the_one_that_has() {
        for (pairs, cure) in [
            (
                "protocol=modbus decimals=2",
                "decimals=2 has no effect with protocol=modbus; use dot=3",
            ),
            ("decimals=1", "protocol=ascii; use dot=2"),
            ("protocol=zhongsheng dot=3", "; use decimals=2"),
            ("protocol=ascii-a2 dot=2", "; use decimals=1"),
            ("protocol=ascii-a2 config-bytes=high", "; use config-bytes=low"),
            ("protocol=ssd1 address=4", "; use --dip"),
            ("protocol=precia decimals=2", "; it is for ascii-a2, zhongsheng"),
            ("protocol=signboard reply=on", "; it is for ascii"),
            ("value-type=long", "; it is for modbus"),
        ] {
            assert!(warned(pairs).ends_with(cure), "{pairs}: {}", warned(pairs));
        }
    }

    #[test]
    fn a_setting_that_has_effect_or_is_at_its_default_gets_no_warning() {
        for pairs in [
            "protocol=modbus-old dot=3 address=9 timeout=2s baud=19200 unit=kg decimals=0",
            "protocol=ascii-a2 dot=byte decimals=2 config-bytes=both",
            "protocol=ssd1 brightness=3",
            "preset=siwarex-u",
        ] {
            assert_eq!(warned(pairs), "");
        }
    }

    #[test]
    fn the_table_has_only_real_names() {
        for (feature, names) in USED {
            assert!(Settings::protocol_features().any(|known| known == *feature), "{feature}");
            assert!(names.split_whitespace().all(|name| Key::named(name).is_ok()), "{names}");
        }
    }
}
