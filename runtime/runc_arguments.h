// SPDX-License-Identifier: Apache-2.0
#pragma once

#include <span>
#include <string>

namespace condroid::runtime {

/// What condroid-runtime must know of a command line that is meant for runc or crun.
struct RuncArguments {
    /// `words` does not include the program's name. Options that are not known are skipped.
    static RuncArguments parse(std::span<const std::string> words);

    /// Whether the command makes a container from the bundle.
    bool creates = false;
    std::string bundle = ".";
    std::string config = "config.json"; ///< relative to the bundle
    /// Where the engine looks for errors, if not on standard error.
    std::string log;
    std::string log_format;
};

} // namespace condroid::runtime
