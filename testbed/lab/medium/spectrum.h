// How much of a transmission a receiver on another channel takes in.
#pragma once

#include <algorithm>
#include <cmath>

namespace medium {

// OFDM fills its channel evenly. 802.11b has the main lobe of its 11 million chips a second, 22 MHz wide.
struct Spectrum {
    int centerMhz, widthMhz;
    bool isDsss;

    // Returns the power at a frequency, relative to the peak. The receiver's filter has the same shape.
    double at(double mhz) const {
        double offMhz = std::abs(mhz - centerMhz), phase = M_PI * offMhz / 11;
        if (!isDsss) return offMhz < widthMhz / 2;
        return offMhz < 11 ? std::pow(std::sin(phase) / phase, 2) : 0;
    }

    // Returns what a receiver takes in, as a share of what it would if it were tuned like the sender.
    double shareAt(const Spectrum& receiver) const {
        double taken = 0, all = 0;
        for (double mhz = centerMhz - widthMhz / 2 - 0.75; mhz < centerMhz + widthMhz / 2 + 1; mhz += 0.5) {
            taken += at(mhz) * receiver.at(mhz);
            all += at(mhz) * at(mhz);
        }
        return std::min(1.0, taken / all);
    }

    // Returns the room between the edges of two channels, or 0 if they touch or overlap.
    int gapMhz(const Spectrum& other) const {
        return std::max(0, std::abs(centerMhz - other.centerMhz) - (widthMhz + other.widthMhz) / 2);
    }

    // Whether a 20 MHz channel is this one or a part of it. Each part carries the whole preamble.
    bool hasPart(int partMhz) const {
        int aboveLowestMhz = partMhz - (centerMhz - widthMhz / 2 + 10);
        return aboveLowestMhz >= 0 && aboveLowestMhz < widthMhz && aboveLowestMhz % 20 == 0;
    }
};

}  // namespace medium
