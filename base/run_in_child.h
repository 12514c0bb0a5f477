// SPDX-License-Identifier: Apache-2.0
#pragma once

#include <cstring>
#include <functional>
#include <string>

namespace condroid {

/// Runs `job` in a child process that has its own session and blocks all signals, so that the job
/// is finished even if the command is killed. Returns the job's result, or rethrows its Error.
std::string run_in_child(const std::function<std::string()>& job);

/// Like run_in_child(), for a job whose result is a plain value.
template <typename Job, typename Result = std::invoke_result_t<Job>>
Result result_of_child(Job job) {
    static_assert(std::is_trivially_copyable_v<Result>);
    const std::string bytes = run_in_child([&] {
        const Result result = job();
        return std::string(reinterpret_cast<const char*>(&result), sizeof result);
    });
    Result result{};
    std::memcpy(static_cast<void*>(&result), bytes.data(), std::min(bytes.size(), sizeof result));
    return result;
}

} // namespace condroid
