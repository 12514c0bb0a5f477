// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/error.h"

#include <functional>
#include <string>
#include <vector>

/// Checks that an engine's settings have the runtime `condroid`, by that engine's own rules.
namespace condroid::runtime {

/// An installed engine. Tests give it a root and answers of their own.
struct Engine {
    /// The path of condroid-runtime.
    std::string wrapper;
    /// Runs the engine's program with these arguments, and returns what it prints. Throws Error if
    /// it fails.
    std::function<std::string(std::vector<std::string>)> run;
    /// The arguments of the engine's daemon, if that is running.
    std::vector<std::string> arguments;
    /// Goes before the paths that the engine reads by default.
    std::string root;
};

/// The fault of an engine that has no runtime condroid, and that gets one if `lines` are added to
/// the end of the file at `path`. That file need not exist.
class MissingRuntime : public Error {
public:
    MissingRuntime(const std::string& cause, std::string_view instruction, std::string file,
                   std::string addition)
        : Error(cause, std::string(instruction) + ":\n" + addition), path(std::move(file)),
          lines(std::move(addition)) {}

    std::string path;
    std::string lines;
};

/// What check_containerd() returns for a containerd that only Docker uses.
inline constexpr const char* serves_no_kubernetes =
    "its CRI plugin is disabled, so it serves no Kubernetes and needs no runtime";

// Each returns a message that says what is in order, or throws Error. A fix of several lines says
// in its first line where the others go.

std::string check_docker(const Engine& engine);
std::string check_containerd(const Engine& engine);
std::string check_podman(const Engine& engine);
std::string check_crio(const Engine& engine);

} // namespace condroid::runtime
