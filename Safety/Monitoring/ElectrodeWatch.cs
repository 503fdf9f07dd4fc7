using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Signals;
using RetinaHil.Models.Stimuli;
using RetinaHil.Safety.Limits;
using RetinaHil.Safety.Rules;

namespace RetinaHil.Safety.Monitoring;

/// <summary>The live checks of one electrode, in the order that names the root cause first.</summary>
/// <param name="wired">Null unless the voltages are measured against a wired return.</param>
internal sealed class ElectrodeWatch(Drive drive, SafetyLimits limits, ReturnShare? wired)
{
    private const double RailShare = 0.999;
    private const double NearRailShare = 0.99;

    /// <summary>At the rail with less than this share of the charge, the circuit is open.</summary>
    private const double OpenChargeShare = 0.1;

    /// <summary>With less than this share of the model's voltage for the current that flowed, it is shorted.</summary>
    private const double ShortVoltageShare = 0.2;

    /// <summary>A segment whose mean current is below this share of the program's was not under control.</summary>
    private const double ShortfallShare = 0.85;

    private readonly (ElectrodeRule Rule, Finding Finding)[] approved = [.. ElectrodeRule.CheckAll(drive, limits)];
    private readonly Pool leakUa = new();
    private readonly Pool netNc = new();
    private readonly Pool phaseNc = new();

    /// <summary>By load, what the untrimmed offset builds up.</summary>
    private readonly Dictionary<RandlesLoad, double> offsetsV = drive
        .Loads.Distinct()
        .ToDictionary(load => load, load => Math.Abs(drive.Offset.SettledV(load, drive.ShortestIntervalUs)));

    /// <summary>By load and by the time since the pulse. A track's captures are alike, so each is worked out once.</summary>
    private readonly Dictionary<(RandlesLoad Load, double AfterUs), double> tailsV = [];

    /// <summary>The bounds on the stated electrode's potential, once they are needed.</summary>
    private Polarization? own;

    public Trip? Inspect(PulseMeasurement pulse) =>
        Rail(pulse)
        ?? Short(pulse)
        ?? Shortfall(pulse)
        ?? Leak(pulse)
        ?? Imbalance(pulse)
        ?? Residual(pulse)
        ?? OverLimit(Least(pulse.PeakUa), Least(pulse.PeakV), Least(pulse.ChargePerPhaseNc))
        ?? WaterWindow(pulse);

    /// <summary>
    /// A probe is safe into any load, so only the stimulator is watched. At the rail the load decides how much flows.
    /// </summary>
    public Trip? InspectProbe(PulseMeasurement pulse) =>
        Leak(pulse)
        ?? (pulse.PeakV.Value < RailShare * drive.Device.ComplianceV ? Imbalance(pulse) : null)
        ?? OverLimit(Least(pulse.PeakUa), Least(pulse.PeakV), Least(pulse.ChargePerPhaseNc))
        ?? (
            Least(pulse.ChargePerPhaseNc) > ProbeChargeRule.TripChargeNc
                ? Trip(
                    "over-limit",
                    $"a probe of {drive.Pulse.ChargePerPhaseNc:G3} nC came out as {pulse.ChargePerPhaseNc.Value:G3} nC"
                )
                : null
        );

    /// <summary>With no voltage to look at, current that falls short is the only sign of lost compliance.</summary>
    public Trip? Inspect(LevelReadings levels)
    {
        var segments = drive.Pulse.Segments.Zip(levels.CurrentsUa, (asked, read) => (Asked: asked, Read: read)).ToArray();
        double share = segments
            .Where(s => s.Asked.CurrentUa != 0)
            .Select(s => s.Read.Value / s.Asked.CurrentUa + s.Read.Doubt / Math.Abs(s.Asked.CurrentUa))
            .DefaultIfEmpty(1)
            .Min();
        if (share < ShortfallShare)
        {
            return Shortfall(share);
        }

        Reading[] chargesNc = [.. segments.Select(s => s.Read.Times(s.Asked.DurationUs / 1000))];
        var net = new Reading(chargesNc.Sum(q => q.Value), 0, chargesNc.Sum(q => q.Doubt));
        var least = Pulse.FromSegments(
            segments.Select(s =>
                s.Asked with
                {
                    CurrentUa = Math.Sign(s.Read.Value) * Math.Max(0, Math.Abs(s.Read.Value) - s.Read.Doubt),
                }
            )
        );
        return Imbalance(net, drive.Pulse.ChargePerPhaseNc) ?? OverLimit(least.PeakUa, 0, least.ChargePerPhaseNc);
    }

    private Trip? Rail(PulseMeasurement pulse)
    {
        double railV = drive.Device.ComplianceV;

        // A program may be approved right up to the rail, or so near that noise reaches it. There, only charge that is missing
        // shows that it was hit.
        double nearV = NearRailShare * railV - pulse.PeakV.Doubt;
        bool meantToBeNear = approved.Any(one => one.Rule is ComplianceRule && one.Finding.Value + (wired?.PeakV ?? 0) > nearV);
        bool whole = pulse.Phases.All(phase =>
            phase.ChargeNc.Value + phase.ChargeNc.Doubt >= NearRailShare * phase.Expected.ChargeNc
        );
        if (pulse.PeakV.Value < RailShare * railV || (meantToBeNear && whole))
        {
            return null;
        }

        double share = pulse.Phases.Sum(p => p.ChargeNc.Value) / pulse.Phases.Sum(p => p.Expected.ChargeNc);
        return share < OpenChargeShare
            ? Trip(
                "open",
                $"open circuit: the source is at its {railV:G4} V limit and only {100 * Math.Max(share, 0):F1} % of the charge flowed"
            )
            : Trip(
                "compliance-hit",
                $"compliance hit: the source reached its {railV:G4} V limit, so the current is no longer controlled"
            );
    }

    /// <summary>A scope may have no voltage to show, and does not know where the stimulator's rail really lies.</summary>
    private Trip? Shortfall(PulseMeasurement pulse)
    {
        if (drive.Device.Scope is null)
        {
            return null;
        }

        var shares = pulse.Phases.Select(p => (p.ChargeNc.Value + p.ChargeNc.Doubt) / p.Expected.ChargeNc);
        double share = shares.DefaultIfEmpty(1).Min();
        return share < ShortfallShare ? Shortfall(share) : null;
    }

    private Trip Shortfall(double share) =>
        Trip("shortfall", $"at most {100 * Math.Max(share, 0):F0} % of the current flowed: an open circuit, or lost compliance");

    private Trip? Short(PulseMeasurement pulse)
    {
        double leastV = (pulse.PeakUa.Value - pulse.PeakUa.Doubt) * 1e-6 * drive.Electrode.Load.AccessOhm;
        leastV -= wired?.UnmodelledV ?? 0;
        bool wouldShow = !pulse.Capture.VoltageCodes.IsEmpty && leastV > pulse.PeakV.Doubt;
        double seenV = Math.Min(wouldShow ? pulse.PeakV.Value : double.PositiveInfinity, FittedV(pulse, leastV));
        return seenV < ShortVoltageShare * leastV
            ? Trip(
                "short",
                $"short circuit: {1000 * seenV:0.#} mV where the electrode model needs {1000 * leastV:0.#} mV or more"
            )
            : null;
    }

    /// <summary>
    /// On a noisy ADC the largest sample is mostly noise, which the fit of all samples leaves out. Infinite if that sample rules
    /// out a short, or if the fit is not certain to half of the voltage that is due.
    /// </summary>
    private static double FittedV(PulseMeasurement pulse, double dueV)
    {
        if (pulse.Transient is not { } fit || Least(pulse.PeakV) >= ShortVoltageShare * dueV)
        {
            return double.PositiveInfinity;
        }

        var accessV = fit.AccessOhm.Times(pulse.PeakUa.Value * 1e-6);
        return accessV.Doubt < dueV / 2 ? Math.Abs(accessV.Value) + fit.PolarizationV.Value : double.PositiveInfinity;
    }

    /// <summary>The limit lies below one capture's noise, so the readings of the whole program are pooled.</summary>
    private Trip? Leak(PulseMeasurement pulse)
    {
        if (pulse.BaselineUa is not { } baseline)
        {
            return null;
        }

        leakUa.Add(baseline);
        var pooled = leakUa.Mean!.Value;
        double limitUa = limits.NetDcNa.Value / 1000;
        var leak = Exceeds(baseline, limitUa) ? baseline : pooled;
        return Exceeds(leak, limitUa)
            ? Trip(
                "net-dc",
                $"DC leak: {1000 * leak.Value:F0} nA flows between pulses; the limit is {limits.NetDcNa.Value:G4} nA"
            )
            : null;
    }

    /// <summary>In this pulse, or in the mean of all so far, which shows what one weak pulse's noise would hide.</summary>
    private Trip? Imbalance(PulseMeasurement pulse)
    {
        netNc.Add(pulse.NetChargeNc);
        phaseNc.Add(new Reading(pulse.Expected.ChargePerPhaseNc, 0));
        return Imbalance(pulse.NetChargeNc, pulse.Expected.ChargePerPhaseNc)
            ?? Imbalance(netNc.Mean!.Value, phaseNc.Mean!.Value.Value);
    }

    private Trip? Imbalance(Reading net, double chargeNc)
    {
        double limit = limits.TripImbalancePercent.Value;
        return chargeNc > 0 && Exceeds(net, chargeNc * limit / 100)
            ? Trip(
                "imbalance",
                $"charge imbalance: a pulse left {100 * net.Value / chargeNc:F1} % of its charge; the limit is {limit:G4} %"
            )
            : null;
    }

    /// <summary>What is natural on either load, and from the untrimmed offset, is no fault.</summary>
    private Trip? Residual(PulseMeasurement pulse)
    {
        double allowedV = drive.Loads.Max(load => NaturalV(pulse, load) + offsetsV[load]) + limits.TripResidualV.Value;
        allowedV += ReturnLeftV(pulse.Capture);
        return pulse.Transient?.ResidualV is { } residual && Exceeds(residual, allowedV)
            ? Trip(
                "residual-voltage",
                $"residual voltage: {1000 * residual.Value:F0} mV is left after a pulse; the limit is {1000 * allowedV:F0} mV"
            )
            : null;
    }

    /// <summary>A last sample that is not after the pulse may have any of a wired return's potentials.</summary>
    private double ReturnLeftV(Capture capture)
    {
        if (wired is null)
        {
            return 0;
        }

        bool isAfterPulse = capture.LengthUs - capture.SampleUs >= capture.LeadUs + drive.Pulse.DurationUs;
        return wired.UnmodelledV + (isAfterPulse ? wired.Bounds.FinalV : wired.Bounds.PeakV);
    }

    private double NaturalV(PulseMeasurement pulse, RandlesLoad load)
    {
        // A stimulator shorts the electrode when its pulse and its own capture have ended. A scope does not tell when that is.
        var capture = pulse.Capture;
        double pulseEndUs = capture.LeadUs + drive.Pulse.DurationUs;
        if (load.IsConstantPhase)
        {
            return TailV(load, Math.Floor(capture.LengthUs - capture.SampleUs - pulseEndUs));
        }

        double connectedUs = capture.RestUa is null ? Math.Max(capture.LengthUs, pulseEndUs) : drive.ShortestIntervalUs;
        double leftV = load.ResidualV(drive.Pulse, capture.PulseIndex + 1, drive.ShortestIntervalUs, connectedUs);

        // With no pause to sample, the last sample lies within the pulse, and lacks the charge that is still to come.
        double toComeNc = drive.Pulse.PeakUa * Math.Max(0, pulseEndUs + capture.SampleUs - capture.LengthUs) / 1000;
        return leftV + toComeNc / load.CapacitanceNf;
    }

    /// <summary>
    /// A constant-phase element keeps part of its potential after a balanced pulse, and loses it slowly. A last sample that is
    /// not after the pulse may have any of the pulse's potentials.
    /// </summary>
    private double TailV(RandlesLoad load, double afterUs)
    {
        if (!tailsV.TryGetValue((load, afterUs), out double volts))
        {
            tailsV[(load, afterUs)] = volts =
                afterUs > 0
                    ? Math.Abs(drive.Polarize(load, Pulse.FromSegments([.. drive.Pulse.Segments, new(0, afterUs)])).FinalV)
                    : drive.Polarize(load, drive.Pulse).PeakV;
        }

        return volts;
    }

    /// <summary>A stimulator that gives more than it is told to can break a limit that the program keeps.</summary>
    private Trip? OverLimit(double leastUa, double leastV, double leastNc)
    {
        foreach (var (rule, finding) in approved)
        {
            double? share = rule.Monitoring.MeasuredShare?.Invoke(finding, drive, new(leastUa, leastV, leastNc));
            if (share > 1)
            {
                return Trip("over-limit", $"the pulse that came out is at {100 * share:F1} % of the {finding.Rule} limit");
            }
        }

        return null;
    }

    /// <summary>
    /// The voltage shows the electrode's potential less a wired return's. Each is judged with the other at its modelled
    /// bounds, so an excess that could take either out of its window trips.
    /// </summary>
    private Trip? WaterWindow(PulseMeasurement pulse)
    {
        if (pulse.Transient is not { } t)
        {
            return null;
        }

        var (other, unmodelledV) = (wired?.Bounds ?? default, wired?.UnmodelledV ?? 0);
        double lowV = t.LowestV.Value + t.LowestV.Doubt + unmodelledV,
            highV = Least(t.HighestV) - unmodelledV;
        if (IsOutside(drive.Electrode, lowV + other.HighestV, highV + other.LowestV))
        {
            return Trip(
                "water-window",
                $"the electrode swung from {t.LowestV.Value:F2} to {t.HighestV.Value:F2} V, outside its water window"
            );
        }

        if (wired is null)
        {
            return null;
        }

        own ??= WaterWindowRule.Polarize(drive, drive.Electrode.Load);
        string name = wired.Electrode.Name;
        return IsOutside(wired.Electrode, own.Value.HighestV - highV, own.Value.LowestV - lowV)
            ? new(
                "water-window",
                name,
                Invariant(
                    $"{name}: {drive.Electrode.Name} swung from {t.LowestV.Value:F2} to {t.HighestV.Value:F2} V against it. "
                ) + "That is so much more than their models give that the return can be outside its water window"
            )
            : null;
    }

    private static bool IsOutside(Electrode electrode, double lowV, double highV) =>
        lowV < electrode.Material.CathodicWindowV || highV > electrode.Material.AnodicWindowV;

    private static double Least(Reading reading) => reading.Value - reading.Doubt;

    private static bool Exceeds(Reading reading, double limit) => !(Math.Abs(reading.Value) - reading.Doubt <= limit);

    private Trip Trip(string cause, FormattableString message) =>
        new(cause, drive.Electrode.Name, $"{drive.Electrode.Name}: {Invariant(message)}");
}
