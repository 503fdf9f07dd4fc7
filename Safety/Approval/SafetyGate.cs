using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Programs;
using RetinaHil.Safety.Limits;
using RetinaHil.Safety.Rules;

namespace RetinaHil.Safety.Approval;

/// <summary>Runs every rule on a compiled program, and approves it if none is broken.</summary>
/// <param name="limits">The limits of the bench. An electrode's material and the stimulator's range apply as well.</param>
/// <param name="measuredLoads">
/// By electrode name, the worst load that a measurement allows. Each rule takes the worse of this and the electrode model. Null
/// if no load was measured. A wired return is part of each measurement, in series with the electrode.
/// </param>
public sealed class SafetyGate(SafetyLimits limits, ImmutableDictionary<string, RandlesLoad>? measuredLoads = null)
{
    /// <summary>What each electrode has had before the program, by its name. One that is not here has had nothing.</summary>
    public ImmutableDictionary<string, ElectrodeTotals> Totals { get; init; } = [];

    /// <summary>Applies every rule for current. A refusal is not an exception: it is a review with no approved program.</summary>
    /// <param name="program">The compiled program, which names its device and its electrodes.</param>
    /// <param name="waiver">Lets a train run below the flicker floor. Null for no waiver.</param>
    public Review Review(StimulusProgram program, FlickerWaiver? waiver = null) => Review(program, waiver, isProbe: false);

    /// <summary>
    /// Reviews a probe: the small pulses with which a bench test measures an unknown load. They must keep every rule, and the far
    /// lower ceilings of a probe as well. While they play, an open or a short circuit does not trip the live monitor, but a faulty
    /// stimulator does. A pre-flight check is no probe: its pulses get the ordinary review.
    /// </summary>
    public Review ReviewProbe(StimulusProgram program, FlickerWaiver? waiver = null) => Review(program, waiver, isProbe: true);

    private Review Review(StimulusProgram program, FlickerWaiver? waiver, bool isProbe)
    {
        var findings = ImmutableArray.CreateBuilder<Finding>();
        var (drives, wired) = DrivesOf(program);
        void CheckElectrodes(bool forProbes)
        {
            var found = drives.SelectMany(drive => ElectrodeRule.CheckAll(drive, limits, forProbes));
            found = wired is null ? found : found.Concat(ElectrodeRule.CheckAll(rule => rule.Check(wired, limits), forProbes));
            findings.AddRange(found.Select(one => one.Rule.Waive(one.Finding, waiver)));
        }

        CheckElectrodes(forProbes: false);
        findings.AddRange(new NetDcRule().CheckUnused(program, limits));
        if (new SummedCurrentRule().Check(program, limits) is { } summed)
        {
            findings.Add(summed);
        }

        if (isProbe)
        {
            CheckElectrodes(forProbes: true);
        }

        bool broken = findings.Any(finding => finding.Status == FindingStatus.Broken);
        return new Review(findings.ToImmutable(), broken ? null : new ApprovedProgram(program, limits, measuredLoads, isProbe));
    }

    /// <summary>Each with its totals and the other end of its circuit. A bench need not have a wired return.</summary>
    private (Drive[] Drives, ReturnDrive? Wired) DrivesOf(StimulusProgram program)
    {
        Drive[] drives = [.. program.Tracks.Select(track => Drive.Of(program, track, measuredLoads))];
        var wired = program.Array.Return is null ? null : new ReturnDrive(program, drives, measuredLoads);
        Drive Complete(Drive drive, OtherEnd other) =>
            drive with { Earlier = Totals.GetValueOrDefault(drive.Electrode.Name), OtherEnd = other };

        // An excess in a series measurement is counted at each end in turn, so the other end stays as stated.
        var common = wired is null ? default : new OtherEnd(wired.Electrode.Name, wired.PeakV(wired.Electrode.Load));
        wired?.Envelope = Complete(
            wired.Envelope,
            drives.Select(drive => EndOf(drive, drive.Electrode.Load)).MaxBy(end => end.Volts)
        );

        var ends = drives
            .Where(drive => program.OtherEndsOf(drive.Track.Channel).Any())
            .ToDictionary(drive => drive.Track.Channel, drive => EndOf(drive, drive.Loads));
        OtherEnd OtherEndOf(Drive drive)
        {
            var driven = program
                .OtherEndsOf(drive.Track.Channel)
                .Select(end => ends[end])
                .DefaultIfEmpty()
                .MaxBy(end => end.Volts);
            return new(driven.Name ?? common.Name, driven.Volts + common.Volts);
        }

        return ([.. drives.Select(drive => Complete(drive, OtherEndOf(drive)))], wired);
    }

    private static OtherEnd EndOf(Drive drive, params RandlesLoad[] loads) =>
        new(drive.Electrode.Name, loads.Max(load => ComplianceRule.PeakV(drive, load)));
}
