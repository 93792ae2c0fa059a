//! A history as the server would export it.

use std::ops::Range;

use campuscore_audit::{
    Event,
    checkpoint::Signer,
    export::{FORMAT_VERSION, Header, Placement, Writer},
    merkle, replay,
};
use campuscore_policy::{Entity, State};
use campuscore_shared::archive::Period;

use crate::History;

impl History {
    /// The signed export of these lines of the log.
    pub fn export(&self, range: Range<usize>) -> Option<Vec<u8>> {
        self.export_period(range, Period::default())
    }

    /// As [`History::export`], for lines that were asked for as this period.
    pub fn export_period(&self, range: Range<usize>, period: Period) -> Option<Vec<u8>> {
        let signer = Signer::new("campuscore/model".into(), &[7; 32]);
        let leaves: Vec<_> = self.lines.iter().map(|line| merkle::leaf(line.as_bytes())).collect();
        let roots = |range: Range<usize>| {
            let parts = merkle::cover(range.start as u64..range.end as u64).into_iter();
            parts.map(|part| merkle::root(&leaves[part.start as usize..part.end as usize])).collect()
        };
        let header = Header {
            v: FORMAT_VERSION,
            deployment: "Model".into(),
            tenant: self.state.tenant().named(),
            key: signer.public.to_string(),
            exported_at: self.now,
            period,
            first_seq: range.start as u64 + 1,
            events: range.len() as u64,
        };
        let earlier = self.lines[..range.start].iter().map(|line| Event::from_line(line).ok());
        let earlier: Vec<Event> = earlier.collect::<Option<_>>()?;
        let mut file = Vec::new();
        let send = |chunk: Vec<u8>| {
            file.extend(chunk);
            true
        };
        let mut writer = Writer::start(header, &self.state, &State::default(), &replay(&earlier), send)?;
        self.lines[range.clone()].iter().try_for_each(|line| writer.line(line.as_bytes()))?;
        let (size, root) = (leaves.len() as u64, merkle::root(&leaves));
        let (left, right) = (roots(0..range.start), roots(range.end..leaves.len()));
        writer.seal(&signer, &Placement { size, root, left, right })?;
        Some(file)
    }
}
