// The mesh to emulate, as testbed/lab/medium_config.py describes it. One fact a line, up to the line "end":
//   band STANDARD GHZ SHORT_SLOT               bands, nodes and radios are numbered in the order given
//   rates BAND WIDTH STREAMS [RATE MBPS]...    each rate or MCS, slowest first, and what a link carries at it
//   channel NUMBER BAND MHZ MHZ MHZ            its centre at a width of 20, 40 and 80 MHz
//   node RADIOS
//   leak FROM_RADIO TO_RADIO PROBABILITY
//   foreign NODE CHANNEL SHARE
//   access_point RADIO SHARE
// A band without signals:
//   reach BAND FROM TO DELIVERY MBPS           DELIVERY is 0 for an interferer; MBPS is 0 where not measured
// A band with signals (testbed/lab/physics.py explains the words):
//   physics BAND NOISE_DBM DETECTION_DBM FADING FADING_DB ERROR_MODEL CAPTURE_US FAST_ACKS
//           LEAK_DBM LEAK_DB_PER_MHZ LEAK_SHARE
//   power BAND NODE DBM                        what the node's radios send with until they are set to another
//   limit CHANNEL DBM                          the most that the country allows, and so the kernel
//   signal BAND FROM TO DBM                    the mean that arrives of that power
#pragma once

#include <istream>
#include <map>
#include <optional>
#include <sstream>
#include <stdexcept>
#include <string>
#include <vector>

namespace medium {

struct Rate {
    double setting;  // Mbit/s under 802.11a, b and g, else the MCS of each stream
    double capacityMbps;
};

struct Physics {
    double noiseDbm, detectionDbm;
    std::string fading;
    double fadingDb;
    std::string errorModel;
    int captureUs;
    bool fastAcks;
    double leakDbm, leakDbPerMhz, leakShare;
};

struct Band {
    std::string standard, ghz;
    bool hasShortSlot = false;  // in 2.4 GHz, where ns-3 takes the long one
    std::optional<Physics> physics;
    std::map<std::pair<int, int>, std::vector<Rate>> rates;  // by width and streams

    bool aggregates() const { return standard == "802.11n" || standard == "802.11ac" || standard == "802.11ax"; }
};

struct Channel {
    int band = 0;
    std::map<int, int> centerMhz;  // by width
    int maxPowerDbm = 100;
};

struct Reach {
    double delivery = 0, capacityMbps = 0;
};

struct NodeSpec {
    std::vector<int> radios;
    std::map<int, std::map<int, Reach>> reach;        // by band, then by the node that senses this one
    std::map<int, std::map<int, double>> signalsDbm;  // by band, then by the node at which they arrive
    std::map<int, int> powerDbm;                      // by band
    std::map<int, double> foreign;                    // by channel, the share of airtime that other networks take
};

struct RadioSpec {
    int node = 0;
    std::map<int, double> leakage;  // by radio of the same node, the chance that a frame is noise there
    bool isLeakedInto = false;
    double accessPointShare = 0;
};

struct Description {
    std::vector<Band> bands;
    std::map<int, Channel> channels;
    std::vector<NodeSpec> nodes;
    std::vector<RadioSpec> radios;

    explicit Description(std::istream& text) {
        for (std::string line; std::getline(text, line) && line != "end";)
            if (!read(std::istringstream(line)))
                throw std::runtime_error("unreadable line in the description of the medium: " + line);
    }

    const NodeSpec& nodeOf(int radio) const { return nodes[radios[radio].node]; }
    bool areSiblings(int radio, int other) const { return radios[radio].node == radios[other].node; }

  private:
    bool read(std::istringstream words) {
        std::string kind;
        int band = 0, a = 0, b = 0;
        double share = 0;
        words >> kind;
        if (kind == "band") {
            Band& added = bands.emplace_back();
            return bool(words >> added.standard >> added.ghz >> added.hasShortSlot);
        } else if (kind == "rates" && words >> band >> a >> b) {
            for (Rate rate; words >> rate.setting >> rate.capacityMbps;) bands.at(band).rates[{a, b}].push_back(rate);
        } else if (kind == "channel" && words >> a >> band) {
            channels[a].band = band;
            for (int widthMhz : {20, 40, 80}) words >> channels[a].centerMhz[widthMhz];
            return bool(words);
        } else if (kind == "node" && words >> a) {
            nodes.emplace_back();
            for (; a > 0; --a) {
                nodes.back().radios.push_back(radios.size());
                radios.emplace_back().node = nodes.size() - 1;
            }
        } else if (kind == "reach" && words >> band >> a >> b) {
            Reach& reach = nodes.at(a).reach[band][b];
            return bool(words >> reach.delivery >> reach.capacityMbps);
        } else if (kind == "physics" && words >> band) {
            Physics& p = bands.at(band).physics.emplace(Physics{});
            return bool(words >> p.noiseDbm >> p.detectionDbm >> p.fading >> p.fadingDb >> p.errorModel >>
                        p.captureUs >> p.fastAcks >> p.leakDbm >> p.leakDbPerMhz >> p.leakShare);
        } else if (kind == "power" && words >> band >> a) {
            return bool(words >> nodes.at(a).powerDbm[band]);
        } else if (kind == "limit" && words >> a) {
            return bool(words >> channels.at(a).maxPowerDbm);
        } else if (kind == "signal" && words >> band >> a >> b) {
            return bool(words >> nodes.at(a).signalsDbm[band][b]);
        } else if (kind == "leak" && words >> a >> b >> share) {
            radios.at(a).leakage[b] = share;
            radios.at(b).isLeakedInto = true;
        } else if (kind == "foreign" && words >> a >> b >> share) {
            nodes.at(a).foreign[b] = share;
        } else if (kind == "access_point" && words >> a >> share) {
            radios.at(a).accessPointShare = share;
        } else {
            return false;
        }
        return true;
    }
};

}  // namespace medium
