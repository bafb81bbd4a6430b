//! What a client can find out before it creates a batch.

use balancing_gym::scenario;
use balancing_gym::server::proto::{self, Task};
use tonic_reflection::pb::v1 as reflection;

use crate::support::*;

#[tokio::test]
async fn every_listed_preset_is_described_as_a_file_that_plays_the_same() {
    let (_server, client) = start().await;
    let presets = client
        .service()
        .list_scenarios(proto::ListScenariosRequest {})
        .await
        .unwrap()
        .into_inner()
        .presets;
    assert_eq!(presets.len(), scenario::presets().len());
    for preset in presets {
        let mut by_name = request(&preset.name, Task::Joint, 1);
        let describe = |game| async {
            client
                .service()
                .describe_scenario(proto::DescribeScenarioRequest { game })
                .await
                .unwrap()
                .into_inner()
        };
        let untasked = describe(
            by_name
                .game
                .clone()
                .map(|game| proto::Game { task: 0, ..game }),
        )
        .await;
        assert_eq!(untasked.spec, None);
        by_name = with_game(by_name, |game| proto::Game {
            seats: vec![untasked.bidders[0].name.clone()],
            ..game
        });
        let described = describe(by_name.game.clone()).await;
        let utf16: Vec<u8> = format!("\u{feff}{}", described.toml)
            .encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect();
        let scenario = Some(proto::Scenario {
            source: Some(proto::scenario::Source::File(utf16.into())),
            ..Default::default()
        });
        let mut by_file = started(
            &client,
            with_game(by_name.clone(), |game| proto::Game { scenario, ..game }),
        )
        .await;
        assert_eq!(Some(by_file.spec()), described.spec.as_ref());
        assert_eq!(
            play(&mut by_file, 0..30).await,
            play(&mut started(&client, by_name).await, 0..30).await,
            "{}",
            preset.name
        );
    }
}

#[tokio::test]
async fn health_and_reflection_answer_on_a_unix_socket() {
    let folder = tempfile::tempdir().unwrap();
    let address = format!("unix:{}", folder.path().join("s").display());
    let (_server, client) = start_with(|config| config.listen = address.parse().unwrap()).await;
    assert!(client.is_serving().await.unwrap());
    let list = reflection::server_reflection_request::MessageRequest::ListServices(String::new());
    let request = reflection::ServerReflectionRequest {
        message_request: Some(list),
        ..Default::default()
    };
    let mut reflect =
        reflection::server_reflection_client::ServerReflectionClient::new(client.transport());
    let mut replies = reflect
        .server_reflection_info(tokio_stream::iter([request]))
        .await
        .unwrap()
        .into_inner();
    let services = format!(
        "{:?}",
        replies.message().await.unwrap().unwrap().message_response
    );
    assert!(
        services.contains("balancing_gym.v1.EnvironmentService")
            && services.contains("grpc.health.v1.Health")
    );
}
