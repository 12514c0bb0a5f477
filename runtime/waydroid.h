// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "runtime/hook_input.h"
#include "runtime/waydroid_protocol.h"

#include <filesystem>

namespace condroid::runtime {

/// Asks for the name `waydroid`, and for the shares that Waydroid's tools on the host need.
void request_waydroid_shares(HookRequest& request);

/// An installed Waydroid, and the edits that make its container run the LXC hook.
///
/// `waydroid upgrade` builds LXC's configuration anew from templates, and includes no file of the
/// user's. So the last template is replaced by one that includes the original and adds the hook.
class Waydroid {
public:
    struct Edit {
        std::string path;
        std::optional<std::string> before; ///< nothing if there is no such file
        std::optional<std::string> after;
    };

    /// Throws Error if there is none below `root`, or if it has not been initialized.
    explicit Waydroid(const std::filesystem::path& root = "/");

    /// The host's Waydroid, or nothing if it is not installed or not initialized. Throws Error.
    static std::optional<Waydroid> find();

    /// The binder device that its settings name.
    std::string device() const;
    /// All the devices that its settings name. A setting that Waydroid could not read is left out.
    std::vector<std::string> devices() const;
    /// The host's device that its container has as /dev/binder. LXC's configuration keeps what the
    /// settings said at the last `waydroid init` or `waydroid upgrade`.
    std::string mounted_device() const;
    /// What its tools on the host have spoken since the container last started.
    WaydroidProtocols protocols() const;
    /// Whether its container runs our hook.
    bool is_enabled() const;

    /// The edits that are still to be made, in order. The hook is to ask for the hardware and the
    /// allocator of `request`. Throws Error.
    std::vector<Edit> enabling(const std::string& program, const std::string& device,
                               const HookRequest& request = {}) const;
    std::vector<Edit> disabling() const;
    /// Whether it was enabled, and an upgrade of its package has undone a part of that.
    bool is_half_enabled() const;

    /// Makes all of the edits or none. Throws Error.
    static void apply(const std::vector<Edit>& edits);
    /// Tells dpkg, if it is installed, to put new versions of the template where the original is
    /// kept.
    void divert_template(bool diverted) const;

private:
    std::string settings_;
    std::string lxc_config_;
    std::string lxc_nodes_;
    std::string template_;
    std::string kept_template_;
};

} // namespace condroid::runtime
