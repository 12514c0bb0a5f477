// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/error.h"
#include "base/fd.h"
#include "hardware/sources/webcam_format.h"

#include <functional>
#include <memory>

namespace condroid::hardware {

/// A device of V4L2 that captures video. Every function throws Error.
class Webcam {
public:
    /// Only this needs the right to the device.
    explicit Webcam(std::string path);

    const std::string& path() const { return path_; }
    int descriptor() const { return device_.get(); }

    /// Sets the best mode, and starts to capture.
    WebcamFormat start();
    /// The size at which such a frame has square pixels.
    Size shape_of(Size size) const;
    /// Calls `use` with the newest frame, if there is one, and drops any older. A frame that the
    /// driver marks as damaged is empty.
    void take_frame(const std::function<void(std::string_view)>& use);

private:
    struct Unmap {
        void operator()(char* start) const;
        std::size_t size;
    };

    std::vector<WebcamMode> modes() const;
    std::vector<Size> sizes_of(std::uint32_t format) const;
    double rate_of(std::uint32_t format, Size size) const;
    void map_buffers();

    /// Returns false if the driver has no such request or entry.
    bool ask(unsigned long request, void* argument) const;
    void order(unsigned long request, void* argument) const;
    Error failure(int cause) const;

    const std::string path_;
    Fd device_;
    std::vector<std::unique_ptr<char, Unmap>> buffers_;
};

} // namespace condroid::hardware
