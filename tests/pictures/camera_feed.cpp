// SPDX-License-Identifier: Apache-2.0
/// `camera_feed create FILE` makes the file of a live camera, and `camera_feed prepare FILE SOURCE`
/// that of a source, as `feed camera` does. `camera_feed show FILE` prints the fault and the latest
/// frame as JSON, and `camera_feed luma FILE` prints that frame as a PGM.
#include "base/error.h"
#include "base/file.h"
#include "hardware/feed/feed_file.h"
#include "hardware/sources/prepare_feed.h"

#include <fcntl.h>
#include <fmt/format.h>

using namespace condroid;
using namespace condroid::hardware;

namespace {

/// Y, Cb and Cr at nine points of the row at a third of the height, from edge to edge.
std::vector<std::string> samples_of(PictureView picture) {
    std::vector<std::string> samples;
    const int row = picture.size.height / 3;
    for (int point = 0; point <= 8; ++point) {
        const int x = (picture.size.width - 1) * point / 8;
        const int chroma = row / 2 * picture.chroma_width() + x / 2;
        samples.push_back(fmt::format("[{},{},{}]", picture.y[row * picture.size.width + x],
                                      picture.u()[chroma], picture.v()[chroma]));
    }
    return samples;
}

void print_frame(const FeedView& view) {
    std::string fault = view.fault();
    std::erase_if(fault, [](char letter) { return letter == '"' || letter == '\\'; });
    fmt::print(R"({{"fault":"{}")", fault);
    if (const auto frame = view.frame())
        fmt::print(R"(,"size":[{},{}],"number":{},"at":{},"samples":[{}])",
                   frame->picture.size.width, frame->picture.size.height, frame->number,
                   std::chrono::duration<double>(frame->at).count(),
                   fmt::join(samples_of(frame->picture), ","));
    fmt::print("}}\n");
}

void print_luma(PictureView picture) {
    const std::string luma(picture.y, picture.u());
    fmt::print("P5 {} {} 255\n{}", picture.size.width, picture.size.height, luma);
}

} // namespace

int main(int count, char** arguments) try {
    const std::string_view verb = count >= 3 ? arguments[1] : "";
    if (verb == "create")
        replace_file(arguments[2], encode_live_camera());
    else if (verb == "prepare" && count == 4)
        replace_file(arguments[2], prepare_feed({{"camera", arguments[3]}}, "/").data);
    else if (verb == "show" || verb == "luma") {
        const Mapping file(open_file(arguments[2], O_RDONLY).get(), Mapping::Access::read);
        const FeedView view = FeedView::of(file.bytes()).value();
        verb == "show" ? print_frame(view) : print_luma(view.frame().value().picture);
    } else
        throw std::invalid_argument("usage: camera_feed create|prepare|show|luma FILE [SOURCE]");
    return 0;
} catch (const Error& error) {
    std::fprintf(stderr, "%s; fix: %s\n", error.what(), error.fix().c_str());
    return 1;
} catch (const std::exception& failure) {
    std::fprintf(stderr, "%s\n", failure.what());
    return 1;
}
