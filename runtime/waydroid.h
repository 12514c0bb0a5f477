// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "runtime/hook_input.h"

#include <filesystem>

namespace condroid::runtime {

/// Asks for the name `waydroid`, and for the shares that Waydroid's tools on the host need.
void add_waydroid_wishes(HookRequest& request);

/// An installed Waydroid, and the edits that make its container run the LXC hook.
///
/// `waydroid upgrade` builds LXC's configuration anew from templates, and takes no file of the
/// user's. So the hook goes into the last template as well, which is set aside and included.
class Waydroid {
public:
    struct Edit {
        std::string path;
        std::optional<std::string> before; ///< nothing if there is no such file
        std::optional<std::string> after;
    };

    /// Throws Error if there is none below `root`, or if it has not been initialized.
    explicit Waydroid(const std::filesystem::path& root = "/");

    /// The binder device that its settings name.
    std::string device() const;

    /// The edits that are still to be made, in order. Throws Error.
    std::vector<Edit> enabling(const std::string& program, const std::string& device) const;
    std::vector<Edit> disabling() const;
    /// Whether it was enabled, and an upgrade of its package has undone a part of that.
    bool is_half_enabled() const;

    /// Makes all of the edits or none. Throws Error.
    static void carry_out(const std::vector<Edit>& edits);
    /// Has dpkg, if there is one, put new versions of the template where the present one is kept.
    void divert_template(bool diverted) const;

private:
    std::string settings_;
    std::string lxc_config_;
    std::string template_;
    std::string kept_template_;
};

} // namespace condroid::runtime
