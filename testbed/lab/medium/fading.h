// The change of a signal from frame to frame.
#pragma once

#include <cmath>
#include <random>
#include <string>

namespace medium {

class Fading {
  public:
    // `kind` is "nakagami" or "lognormal". Either has the given standard deviation, in dB.
    Fading(const std::string& kind, double deviationDb) : deviationDb(deviationDb), isNakagami(kind == "nakagami") {
        if (deviationDb == 0 || !isNakagami) return;
        double m = nakagamiShape(deviationDb);
        power = std::gamma_distribution<double>(m, 1 / m);
    }

    double drawDb(std::mt19937& random) {
        if (deviationDb == 0) return 0;
        return isNakagami ? 10 * std::log10(std::max(power(random), 1e-30)) : deviationDb * normal(random);
    }

  private:
    double deviationDb;
    bool isNakagami;
    std::gamma_distribution<double> power;
    std::normal_distribution<double> normal;

    // The power of a Nakagami signal has a gamma distribution, whose logarithm has the variance trigamma(m).
    // So 5.6 dB is Rayleigh fading (m = 1), and 2 dB is m = 5.2.
    static double nakagamiShape(double deviationDb) {
        double variance = std::pow(deviationDb * std::log(10) / 10, 2), low = 1e-3, high = 1e12;
        for (int step = 0; step < 60; ++step) {
            double m = std::sqrt(low * high);
            (trigamma(m) > variance ? low : high) = m;
        }
        return low;
    }

    static double trigamma(double x) {
        return x < 10 ? 1 / (x * x) + trigamma(x + 1) : 1 / x + 1 / (2 * x * x) + 1 / (6 * x * x * x);
    }
};

}  // namespace medium
