// Rate control for one peer from 802.11n on, by the rules of Linux's Minstrel-HT.
//
// ns-3's MinstrelHtWifiManager charges a lost aggregate to the rate that comes next in the retry chain, and
// probes with whole aggregates. On a fading link it often stays at a third of what a fixed MCS carries.
#pragma once

#include <algorithm>
#include <random>
#include <utility>
#include <vector>

namespace medium {

class MinstrelHt {
  public:
    // Rates are known by their place in `ratesMbps`, which rises.
    MinstrelHt(const std::vector<double>& ratesMbps, uint32_t seed) : random(seed) {
        for (double mbps : ratesMbps) rates.push_back({mbps});
    }

    // Returns the rate for the next transmission. It steps down the retry chain while nothing is acknowledged.
    int next() const {
        if (isProbing()) return probe;
        return unanswered < 2 ? best : unanswered < 4 ? second : unanswered < 6 ? safest : 0;
    }

    // A probe is a single frame, so that a rate which does not work costs little.
    bool isProbing() const { return probe >= 0 && untilProbe <= 0 && !unanswered; }

    void noteSent(int rate, int frames, double nowS) {
        bool wasProbe = isProbing();
        if (nowS >= updateAtS) update(nowS);
        rates[latest = rate].attempts += frames;
        if (!wasProbe) meanFrames += (frames - meanFrames) / 8;
        ++unanswered;
        --untilProbe;
        if (!wasProbe && probe >= 0) return;
        untilProbe = ++probes < kEarlyProbes ? 1 : kTransmissionsPerProbe;
        probe = chooseProbe();
    }

    void noteAcknowledged() {
        ++rates[latest].successes;
        unanswered = 0;
    }

  private:
    static constexpr double kIntervalS = 0.05, kWeightOfNew = 0.25;
    static constexpr double kFrameBits = 8 * 1200, kOverheadUs = 150;
    static constexpr int kTransmissionsPerProbe = 8, kEarlyProbes = 16;

    struct Statistics {
        double mbps;
        int attempts = 0, successes = 0;
        double chance = -1;  // of success; below 0 until tried
    };

    std::vector<Statistics> rates;
    std::minstd_rand random;
    int best = 0, second = 0, safest = 0, latest = 0, probe = -1;
    int unanswered = 0, untilProbe = 0;
    long probes = 0;
    double meanFrames = 1, updateAtS = 0;

    // A tenth of the frames is put down to collisions, which no other rate would avoid.
    double throughput(int rate) const {
        double chance = rates[rate].chance < 0.1 ? 0 : std::min(rates[rate].chance, 0.9);
        return chance / (kFrameBits / rates[rate].mbps + kOverheadUs / meanFrames);
    }

    void update(double nowS) {
        updateAtS = nowS + kIntervalS;
        best = second = safest = 0;
        for (int rate = 0; rate < int(rates.size()); ++rate) {
            Statistics& own = rates[rate];
            if (own.attempts) {
                double share = std::min(1.0, 1.0 * own.successes / own.attempts);
                own.chance = own.chance < 0 ? share : own.chance + kWeightOfNew * (share - own.chance);
                own.attempts = own.successes = 0;
            }
            if (throughput(rate) > throughput(best))
                second = std::exchange(best, rate);
            else if (throughput(rate) > throughput(second))
                second = rate;
            if (own.chance > 0.75 ? throughput(rate) > throughput(safest) : own.chance > rates[safest].chance)
                safest = rate;
        }
    }

    // In turn: one of the next faster rates, any faster one, again a near one, and one of the next slower.
    int chooseProbe() {
        int faster = int(rates.size()) - 1 - best, turn = probes % 4;
        if (turn == 3) {
            int slower = best ? best - 1 - int(random() % std::min(best, 3)) : -1;
            if (slower >= 0 && rates[slower].chance < 0.95) return slower;
        }
        return faster ? best + 1 + int(random() % (turn == 1 ? faster : std::min(faster, 2))) : -1;
    }
};

}  // namespace medium
