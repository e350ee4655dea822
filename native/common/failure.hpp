#pragma once

#include <stdexcept>
#include <string>

namespace halotree {

// An error for the user. `code` becomes the JavaScript error's `code`, and must be a string literal.
class Failure : public std::runtime_error {
 public:
  Failure(const char* code, const std::string& message) : std::runtime_error(message), code_(code) {}
  const char* code() const { return code_; }

 private:
  const char* code_;
};

inline constexpr const char* kBadInput = "HALOTREE_BAD_INPUT";
inline constexpr const char* kCancelled = "HALOTREE_CANCELLED";
inline constexpr const char* kOutOfMemory = "HALOTREE_OUT_OF_MEMORY";
inline constexpr const char* kTooLarge = "HALOTREE_TOO_LARGE";
inline constexpr const char* kBackendFailed = "HALOTREE_BACKEND_FAILED";
// Squared distances would leave the range of the points' precision.
inline constexpr const char* kOutOfRange = "HALOTREE_OUT_OF_RANGE";

}  // namespace halotree
