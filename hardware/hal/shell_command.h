// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "hardware/feed/inputs.h"
#include "hardware/hal/hal_object.h"

namespace condroid::hardware {

/// The service behind `cmd condroid`, through which a container's root and shell feed it.
class ShellCommand final : public WorkerObject {
public:
    ShellCommand(Inputs& inputs, const Users& users, Hardware hardware)
        : WorkerObject("condroid.IHardware"), inputs_(inputs), users_(users), hardware_(hardware) {}

private:
    using Words = std::vector<std::string>;

    binder::Status on_call(binder::Call& call, binder::Parcel& reply) override;
    /// Returns what to print. Throws Error.
    std::string run(Words words, int input);
    void set_position(Words words);
    void set_picture(Words words, int input);
    void require(Hal hal) const;

    Inputs& inputs_;
    const Users users_;
    const Hardware hardware_;
    /// Only one looper at a time may wait for a picture.
    std::mutex reading_;
};

} // namespace condroid::hardware
