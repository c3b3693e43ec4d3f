// What lies between the radios of one band: who gets whose frames, and how strongly.
#pragma once

#include <random>

#include "radio.h"

namespace medium {

constexpr double kAbsentDbm = -1000;

struct Listeners {
    std::vector<int> alike;   // get the frames from ns-3, at `arrivalDbm`
    std::vector<int> unlike;  // can never decode them, and are passed to `disturb`
};

// Radios are given by their index.
class Air {
  public:
    Air(const Description& mesh, int band, std::vector<Radio>& radios, std::mt19937& random)
        : mesh(mesh), band(band), radios(radios), random(random) {}
    virtual ~Air() = default;

    // Whether rate control is Minstrel, or stands still at the rates that `ratesByPeer` gives.
    virtual bool hasMinstrel() const = 0;
    // Returns those of a radio's allowed rates that it uses for some peers in place of the fastest.
    virtual std::map<int, Rate> ratesByPeer(int, const std::vector<Rate>&) const { return {}; }
    // Returns a helper for the PHY of a new device, with the limits of its receiver.
    virtual ns3::YansWifiPhyHelper receiver(int radio) = 0;
    // Returns the nodes that a radio's frames reach.
    virtual std::vector<int> nodesReachedBy(int radio) const = 0;
    // Called whenever any radio has been tuned.
    virtual Listeners listenersOf(int radio) = 0;
    // Called once for each frame and listener.
    virtual double arrivalDbm(int from, int to) = 0;
    virtual void disturb(int from, int to) = 0;
    // Keeps a radio from sending, and ruins whatever it receives.
    virtual void jam(int radio, ns3::Time duration) = 0;
    // Whether a radio defers to the clients of an access point on another.
    virtual bool sharesAirtime(int from, int to) const = 0;
    // Returns the power of the latest frame that passed between two radios, if this air has powers.
    virtual std::optional<double> latestSignalDbm(int, int) const { return {}; }

  protected:
    const Description& mesh;
    const int band;
    std::vector<Radio>& radios;
    std::mt19937& random;

    // Whether the frame that a radio now sends is noise at another of its node, by the inventory's `leakage`.
    bool leaks(int from, int to) {
        auto leak = mesh.radios[from].leakage.find(to);
        return leak != mesh.radios[from].leakage.end() && happens(leak->second);
    }

    bool happens(double chance) { return chance >= 1 || (chance > 0 && random() / 4294967296.0 < chance); }
};

}  // namespace medium
