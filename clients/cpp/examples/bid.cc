// Bids true cost for capacity. For energy it raises its markup after a profit and lowers it
// otherwise. Prints each step's rewards, one for each environment.
//
//     bid [ADDRESS] [ENVIRONMENTS]   plays a day in a batch of its own
//     SEAT_TOKEN=... bid [ADDRESS]   plays a seat in another's batch

#include <algorithm>
#include <cstdio>
#include <cstdlib>

#include "balancing_gym/client.h"

namespace gym = balancing_gym;

void Play(gym::Player& player) {
  const gym::v1::SeatSpec& seat = player.spec().seats(0);
  const size_t features = seat.features_size(), components = seat.components_size();
  const size_t bids = 2 * seat.units_size();
  size_t flag = 0;
  while (flag < features && seat.features(flag).name() != "is_capacity_step") ++flag;
  std::vector<float> markups(player.environments());
  while (player.current().truncated().find('\1') == std::string::npos) {
    const std::vector<float> observations = gym::Floats(player.current().seats(0).observations());
    const auto is_capacity = [&](size_t slot) {
      return flag < features && observations[slot * features + flag] == 1;
    };
    // A price and a volume for each unit and direction. Any further component stays 0.
    std::vector<float> action(markups.size() * bids * components);
    for (size_t bid = 0; bid < markups.size() * bids; ++bid) {
      action[bid * components] = is_capacity(bid / bids) ? 0 : markups[bid / bids];
      action[bid * components + 1] = 1;
    }
    const gym::v1::TurnResult& turn = player.Step({gym::TensorAction(action)});
    const std::vector<double> rewards = gym::Doubles(turn.seats(0).rewards());
    for (size_t slot = 0; slot < markups.size(); ++slot) {
      const float change = rewards[slot] > 0 ? 0.0625f : -0.0625f;
      if (!is_capacity(slot)) markups[slot] = std::clamp(markups[slot] + change, 0.0f, 1.0f);
      std::printf("%s%.17g", slot == 0 ? "[" : ", ", rewards[slot]);
    }
    std::puts("]");
    std::fflush(stdout);
  }
}

int main(int argc, char** argv) try {
  const gym::Client client(argc > 1 ? argv[1] : "127.0.0.1:50051");
  if (const char* seat_token = std::getenv("SEAT_TOKEN")) {
    gym::Seat seat = client.JoinSeat(seat_token);
    Play(seat);
  } else {
    gym::v1::CreateBatchRequest request;
    *request.mutable_game() = gym::Preset("elba21-tc-sb", gym::v1::TASK_JOINT, {{"days", "1"}});
    request.set_environments(argc > 2 ? std::stoi(argv[2]) : 4);
    gym::Batch batch = client.CreateBatch(request);
    batch.Reset(7);
    Play(batch);
  }
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
