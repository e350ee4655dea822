// The only file that knows MPI. It uses Node-API's C interface, which compiles in a second.
#include <mpi.h>
#include <node_api.h>

#include <algorithm>
#include <chrono>
#include <thread>
#include <vector>

#include "mpi/transport/transport.hpp"

namespace halotree::mpi {
namespace {

// MPI counts are ints, and Open MPI has no large-count calls.
constexpr std::size_t kLongestMessage = std::size_t{1} << 30;

class MpiTransport final : public Transport {
 public:
  // False if this MPI cannot be called from the threads that run jobs.
  bool start() {
    int provided = 0;
    MPI_Init_thread(nullptr, nullptr, MPI_THREAD_MULTIPLE, &provided);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank_);
    MPI_Comm_size(MPI_COMM_WORLD, &size_);
    MPI_Comm node;
    MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, rank_, MPI_INFO_NULL, &node);
    MPI_Comm_rank(node, &localRank_);
    MPI_Comm_free(&node);
    return provided >= MPI_THREAD_SERIALIZED;
  }

  int rank() const override { return rank_; }
  int size() const override { return size_; }
  int localRank() const { return localRank_; }

  void allToAll(const std::uint64_t* toEach, std::uint64_t* fromEach) override {
    using namespace std::chrono;
    MPI_Request request;
    MPI_Ialltoall(toEach, 1, MPI_UINT64_T, fromEach, 1, MPI_UINT64_T, MPI_COMM_WORLD, &request);
    const auto began = steady_clock::now();
    for (int done = 0; MPI_Test(&request, &done, MPI_STATUS_IGNORE), !done;) {
      // Polls at first, since waking takes as long as a short wait. Later it sleeps for a small part of the
      // time so far, which leaves the core to ranks with work.
      const nanoseconds waited = steady_clock::now() - began;
      if (waited < 2ms)
        std::this_thread::yield();
      else
        std::this_thread::sleep_for(std::min<nanoseconds>(waited / 16, 2ms));
    }
  }

  void transfer(std::span<const Message> sends, std::span<const Message> receives) override {
    std::vector<MPI_Request> requests;
    const auto post = [&](std::span<const Message> messages, auto begin) {
      for (const auto& [peer, data, bytes] : messages) {
        for (std::size_t at = 0; at < bytes; at += kLongestMessage) {
          const int count = static_cast<int>(std::min(bytes - at, kLongestMessage));
          begin(data + at, count, MPI_BYTE, peer, 0, MPI_COMM_WORLD, &requests.emplace_back());
        }
      }
    };
    post(receives, MPI_Irecv);
    post(sends, MPI_Isend);
    // Data moves only while both sides poll, so this never sleeps.
    for (MPI_Request& request : requests) {
      for (int done = 0; MPI_Test(&request, &done, MPI_STATUS_IGNORE), !done;) std::this_thread::yield();
    }
  }

 private:
  int rank_ = 0;
  int size_ = 1;
  int localRank_ = 0;
};

MpiTransport transport;

napi_value start(napi_env env, napi_callback_info) {
  if (!transport.start()) {
    napi_throw_error(env, "HALOTREE_NO_MPI",
                     "This MPI was built without thread support. Load one that has it.");
    return nullptr;
  }
  napi_value started, handle, localRank;
  napi_create_object(env, &started);
  napi_create_external(env, static_cast<Transport*>(&transport), nullptr, nullptr, &handle);
  napi_create_int32(env, transport.localRank(), &localRank);
  napi_set_named_property(env, started, "transport", handle);
  napi_set_named_property(env, started, "localRank", localRank);
  return started;
}

napi_value finalise(napi_env, napi_callback_info) {
  MPI_Finalize();
  return nullptr;
}

napi_value abortJob(napi_env env, napi_callback_info info) {
  std::size_t count = 1;
  napi_value argument;
  int status = 1;
  napi_get_cb_info(env, info, &count, &argument, nullptr, nullptr);
  napi_get_value_int32(env, argument, &status);
  MPI_Abort(MPI_COMM_WORLD, status);
  // Some launchers end the process only later; it must not meanwhile wait for a thread that is inside MPI.
  std::_Exit(status);
}

void addFunction(napi_env env, napi_value exports, const char* name, napi_callback callback) {
  napi_value function;
  napi_create_function(env, name, NAPI_AUTO_LENGTH, callback, nullptr, &function);
  napi_set_named_property(env, exports, name, function);
}

}  // namespace
}  // namespace halotree::mpi

NAPI_MODULE_INIT() {
  using namespace halotree::mpi;
  addFunction(env, exports, "start", start);
  addFunction(env, exports, "finalise", finalise);
  addFunction(env, exports, "abort", abortJob);
  return exports;
}
