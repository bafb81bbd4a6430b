//! A batch's recording: its memory as it grows, and handing it out.

use std::sync::Arc;

use super::play::Play;
use super::player::{Call, OWNER};
use super::results;
use crate::server::error::{Error, Result};
use crate::server::proto;
use crate::server::quota::Quota;
use crate::stored::Recorder;

/// What a recording has besides its recipe, its first state and its events.
const ENVELOPE_BYTES: u64 = 4096;

impl Play {
    /// Makes sure that the recording has room for one more reset or step.
    pub(super) fn reserve_recording(&mut self) -> Result<()> {
        let Some(recorder) = &self.recorder else {
            return Ok(());
        };
        let next = results::event_bytes(&self.setup);
        if recorder.event_bytes() + next > self.setup.max_recording_bytes {
            return Err(Error::RecordingFull(self.setup.max_recording_bytes));
        }
        self.hold_recordings(next)
    }

    /// Reserves the events, with those of a restarted recording that is kept for a retry. One `next`
    /// event needs no room beside that, so a full server can always go on after a restart.
    pub(super) fn hold_recordings(&mut self, next: u64) -> Result<()> {
        let events = self.recorder.as_ref().map_or(0, Recorder::event_bytes);
        let kept = self.players[OWNER].last.recording.as_ref();
        let kept = kept.map_or(0, |reply| reply.recording.len() as u64);
        let kept_events = kept.saturating_sub(self.setup.snapshot_bytes() + ENVELOPE_BYTES);
        self.recording_memory.resize(events + kept_events.max(next))
    }

    /// Without `restart` it is a copy, which needs room in `memory`.
    pub fn recording(
        &mut self,
        request: proto::GetRecordingRequest,
        memory: &Arc<Quota>,
    ) -> Result<proto::GetRecordingResponse> {
        if !self.setup.options.record {
            return Err(Error::NotNow(
                "the batch was created without `options.record`".into(),
            ));
        }
        self.check_started()?;
        let (recipe, owner) = (&self.setup.shared.recipe, &mut self.players[OWNER]);
        let recorder = self.recorder.as_ref();
        let recorder = recorder.expect("the first reset starts the recording");
        let steps = recorder.steps();
        if !request.restart {
            let memory = memory.reserve(recorder.bytes(recipe))?;
            let recording = memory.into_owner_of(recorder.write(recipe));
            return Ok(proto::GetRecordingResponse { recording, steps });
        }
        let same = |call: &Call| matches!(call, Call::Recording(last) if *last == request);
        if owner.is_repeat(request.sequence, same)? {
            self.setup.metrics.repeated_calls.inc();
            return Ok(owner.last.recording.clone().unwrap_or_default());
        }
        owner.accept(Call::Recording(request), None);
        let recording = self.recorder.take().map(|ended| ended.into_bytes(recipe));
        self.recorder = Some(Recorder::new(&self.batch));
        let recording = recording.unwrap_or_default().into();
        let response = proto::GetRecordingResponse { recording, steps };
        (owner.last.recording, owner.bid) = (Some(response.clone()), None);
        self.after_withdrawal();
        Ok(response)
    }
}
