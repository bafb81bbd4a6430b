//! What no request can bring about: a panic, and a job that waits.

use std::sync::Arc;

use super::{DefaultSeries, Handlers};
use crate::server::access::{Caller, Gate};
use crate::server::compute::Lane;
use crate::server::config::Config;
use crate::server::error::Error;
use crate::server::proto;

fn handlers() -> (Arc<Handlers>, Caller) {
    let config = Config::default();
    let account = Gate::new(&config).unwrap().account("anonymous").unwrap();
    let handlers = Handlers::new(config, DefaultSeries::default(), Arc::default());
    (
        Arc::new(handlers),
        Caller {
            account,
            connection: Default::default(),
        },
    )
}

#[tokio::test]
async fn a_panic_in_any_lane_ends_its_batch_and_no_other() {
    let (handlers, caller) = handlers();
    let create = async || {
        let game = Some(proto::Game::preset("elba21-tc-sb", proto::Task::Energy));
        let request = proto::CreateBatchRequest {
            game,
            environments: 1,
            ..Default::default()
        };
        handlers
            .create_batch(&caller, request)
            .await
            .unwrap()
            .batch
            .unwrap()
            .batch_id
    };
    let reset = |batch_id: &str, sequence| {
        handlers.reset(
            &caller,
            proto::ResetRequest {
                batch_id: batch_id.into(),
                sequence,
                ..Default::default()
            },
        )
    };
    let sound = create().await;
    for (sequence, lane) in (1..).zip([Lane::Inline, Lane::Quick, Lane::Bulk, Lane::Chore]) {
        let doomed = create().await;
        let hosted = handlers.owned(&caller, &doomed).unwrap();
        let result = hosted
            .run::<()>(&handlers.compute, lane, |_| panic!("a flaw"))
            .await;
        assert!(matches!(result, Err(Error::Fault(cause)) if cause == "a flaw"));
        assert!(matches!(reset(&doomed, 1).await, Err(Error::Fault(_))));
        handlers.sweep(std::time::Duration::from_secs(1));
        assert!(matches!(reset(&doomed, 1).await, Err(Error::NoBatch(_))));
        reset(&sound, sequence).await.unwrap();
    }
    assert_eq!(
        (
            handlers.hosted_batches().len(),
            handlers.metrics.faults.get()
        ),
        (1, 4)
    );
}

#[tokio::test]
async fn a_job_holds_its_slot_until_it_ends() {
    let (handlers, _) = handlers();
    let waiting = [(); 2].map(|()| {
        let (release, held) = std::sync::mpsc::channel::<()>();
        (
            release,
            handlers.start_job(move || Ok(held.recv())).unwrap(),
        )
    });
    let refusal = handlers.start_job(|| Ok(())).err().unwrap();
    assert!(refusal.to_string().contains("--max-training-jobs"));
    let [(release, job), _other] = waiting;
    drop(release);
    job.await.unwrap().unwrap_err();
    handlers.start_job(|| Ok(())).unwrap().await.unwrap();
}
