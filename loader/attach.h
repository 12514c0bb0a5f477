// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/process.h"
#include "binder/protocol.h"
#include "bpf/condroid.h"

#include <span>
#include <string>

namespace condroid {

/// The entries of the state that are in use.
std::span<condroid_device> devices_of(condroid_state& state);
/// The release that the entry's manager is taken to speak.
binder::Release release_of(const condroid_device& device);
/// The manager that the entry was last attached to.
Process manager_of(const condroid_device& device);

/// Runs the program `describe` on a device node. Throws Error if that is not binder's.
condroid_description describe_device(int program, const std::string& path);
bool is_attached(const condroid_device& device, const condroid_description& now);
/// For commands that would take a container's view of a manager for the whole. Throws Error.
void require_host_caller(const condroid_description& now);

/// Attaching to one device's manager, in two steps, so that a command can do everything that may
/// fail for all its devices before it changes anything. Destroyed uncommitted, it leaves no trace.
class Attachment {
public:
    /// Finds the manager, probes it, and gives it scratch unless it has some. Throws Error.
    /// `others` are the attachments that will be committed before this one.
    Attachment(condroid_state& state, int describe, std::string path,
               std::optional<binder::Release> forced, std::span<const Attachment> others = {});
    Attachment(Attachment&& other) noexcept;
    Attachment& operator=(Attachment&&) = delete;
    ~Attachment();

    /// Lets containers' requests through to this manager.
    void commit();

    /// Says so if a forced release is not the one that the probes found; else empty.
    std::string warning() const;

private:
    void find_manager(int describe);
    void probe();
    void choose_entry(std::span<const Attachment> others);

    condroid_state& state_;
    std::string path_;
    std::optional<binder::Release> forced_;
    std::optional<binder::Release> probed_;
    condroid_description found_{};
    Process manager_;
    unsigned entry_ = 0;
    std::uint64_t new_scratch_ = 0;
};

/// Refuses containers' requests from now on, and waits until the manager has finished with those
/// that it has. False if it does not; it is attached again then.
bool detach(condroid_device& device);

} // namespace condroid
