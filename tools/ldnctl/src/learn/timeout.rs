//! Chooses how long a value may stay once its sender has fallen silent.

/// The timeout of a sender that sends once a second or more, or whose pace is unknown.
const SHORTEST_SECONDS: u32 = 3;

/// The limit of the setting.
const LONGEST_SECONDS: u32 = 255;

/// One lost frame must not bring the bars.
const PAUSES_TO_OUTLAST: f64 = 2.5;

/// The timeout in seconds, and a note if it may not suit. The values came at `places` of a capture
/// that has these `times`.
pub fn choose(
    places: &[usize],
    times: &[(usize, f64)],
    baud: Option<u32>,
) -> (u32, Option<String>) {
    let seconds_at = |place: usize| match times.partition_point(|&(start, _)| start <= place) {
        0 if times.is_empty() => baud.map(|baud| place as f64 * 10.0 / f64::from(baud)),
        0 => None,
        after => Some(times[after - 1].1),
    };
    let moments = Vec::from_iter(places.iter().filter_map(|&place| seconds_at(place)));
    let pauses = moments.windows(2).map(|pair| pair[1] - pair[0]);
    let mut pauses = Vec::from_iter(pauses.filter(|&pause| pause > 0.0));
    pauses.sort_by(f64::total_cmp);
    // The longest few may be breaks in the capture.
    let usual = pauses.get(pauses.len().saturating_sub(1) * 9 / 10).copied().unwrap_or(0.0);
    let wanted = (usual * PAUSES_TO_OUTLAST).ceil() as u32;
    let seconds = wanted.clamp(SHORTEST_SECONDS, LONGEST_SECONDS);
    let note = if wanted > LONGEST_SECONDS {
        Some(format!("the sender pauses for {usual:.0} s, so bars may show between its values"))
    } else if seconds == SHORTEST_SECONDS {
        Some(format!(
            "bars replace the value after {seconds} s: for a sender that pauses longer, raise timeout"
        ))
    } else {
        None
    };
    (seconds, note)
}
