// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "binder/device.h"
#include "manager/common/log_writer.h"
#include "manager/containers/container_freezer.h"
#include "manager/containers/handover.h"

/// The real device and cgroups, for the two sides of a handover.
namespace condroid::manager {

class DevicePredecessor : public PredecessorHost {
public:
    DevicePredecessor(binder::Device& device, RateLimitedLog& log, LogWriter& writer)
        : device_(device), log_(log), writer_(writer) {}

    void thaw() override { thaw_containers(); }
    [[noreturn]] void leave() override;

private:
    binder::Device& device_;
    RateLimitedLog& log_;
    LogWriter& writer_;
};

/// The caller holds the Lock.
class DeviceSuccessor : public SuccessorHost {
public:
    explicit DeviceSuccessor(binder::Device& device) : device_(device) {}

    const std::string& device_path() const override { return device_.path(); }
    binder::Reply call_manager(std::uint32_t code, binder::ParcelView request,
                               std::chrono::milliseconds timeout) override;
    void prepare(pid_t predecessor) override;
    void freeze() override { freezer_.value().freeze(); }
    void note_progress() noexcept override {
        if (freezer_)
            freezer_->note_progress();
    }

private:
    binder::Device& device_;
    std::optional<ContainerFreezer> freezer_;
};

} // namespace condroid::manager
