// SPDX-License-Identifier: Apache-2.0
#pragma once

#include <cstdint>
#include <memory>

namespace condroid::manager {

/// What a caller can make a manager keep.
enum class Resource : std::uint8_t { names, watches, client_callbacks, descriptors };

/// One unit of a caller's quota, which is given back when this is destroyed.
class Charge {
public:
    /// Charges nobody.
    Charge() = default;
    /// `used` must outlive this.
    explicit Charge(std::size_t& used) noexcept : used_(&++used) {}

    /// Keeps the caller's record for as long as the charge lasts.
    void keep(std::shared_ptr<const void> record) noexcept { record_ = std::move(record); }

private:
    struct Refund {
        void operator()(std::size_t* used) const noexcept { --*used; }
    };

    std::unique_ptr<std::size_t, Refund> used_;
    std::shared_ptr<const void> record_;
};

} // namespace condroid::manager
