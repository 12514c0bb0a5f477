// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "runtime/mount_plan.h"

#include <filesystem>
#include <functional>
#include <memory>
#include <nlohmann/json_fwd.hpp>

namespace condroid::runtime {

/// A bundle's config.json. Fields that are not edited keep their values and their order. Editing a
/// file a second time gives the same result as editing the original.
class OciSpec final : public ContainerView {
public:
    /// Parses the bytes of the file `name`. Throws Error if a field that is read or edited here has
    /// the wrong type.
    OciSpec(const std::string& name, std::string_view bytes, std::filesystem::path bundle);
    ~OciSpec() override;

    /// Whether this is a pod's pause container, which only holds the pod's namespaces.
    bool is_pod_sandbox() const;
    /// Whether its first process is given this argument.
    bool has_argument(const std::string& argument) const;
    /// Where the container's root is on the host.
    std::filesystem::path root_path() const;

    bool has_file(const std::string& path) const override;
    std::optional<dev_t> device_at(const std::string& path) const override;
    bool chooses_devices() const override { return false; }
    Fd joined_pid_namespace() const override;
    std::optional<unsigned> host_id(IdKind kind, unsigned id) const override;

    /// Removes the nodes and the allow rules of the devices whose numbers are `unwanted`.
    void drop_devices(const std::function<bool(dev_t)>& unwanted);
    /// Adds a mount in place of whatever was at its destination. A device also gets an allow rule.
    void add(const BindMount& bind);
    void add_cgroup_namespace();
    /// Adds `program hook` as a createRuntime and a poststop hook, and asks for the id `auto`
    /// unless the container asks for another. A hook of ours that is there already keeps its
    /// options.
    void add_hooks(const std::string& program, const std::optional<std::string>& lease);

    std::string text() const;

private:
    std::unique_ptr<nlohmann::ordered_json> json_;
    std::filesystem::path bundle_;
};

} // namespace condroid::runtime
