// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/text_file.h"
#include "runtime/mount_plan.h"

#include <filesystem>
#include <functional>
#include <memory>
#include <nlohmann/json_fwd.hpp>

namespace condroid::runtime {

/// A bundle's config.json. What is not edited keeps its value and its place, and to edit a file
/// again gives what editing the original would.
class OciSpec final : public ContainerView {
public:
    /// Throws Error if a field that is read or edited here has the wrong type.
    OciSpec(const TextFile& file, std::filesystem::path bundle);
    ~OciSpec() override;

    /// Whether it is the container that only holds the namespaces of a pod.
    bool is_pod_sandbox() const;

    bool has_file(const std::string& path) const override;
    std::optional<dev_t> device_at(const std::string& path) const override;
    bool chooses_devices() const override { return false; }
    gid_t root_group() const override;

    /// Removes the nodes and the rules of the devices with such numbers.
    void drop_devices(const std::function<bool(dev_t)>& unwanted);
    /// Mounts it in place of what was there, and allows it if it is a device.
    void add(const BindMount& bind);
    void add_cgroup_namespace();
    /// Has `program hook` run at both ends of the container's life, for the id `auto` unless it
    /// asks for another. A hook of ours that is there already keeps its options.
    void add_hooks(const std::string& program, const std::optional<std::string>& lease);

    std::string text() const;

private:
    std::unique_ptr<nlohmann::ordered_json> json_;
    std::filesystem::path bundle_;
};

} // namespace condroid::runtime
