using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Programs;
using RetinaHil.Models.Signals;
using RetinaHil.Safety.Approval;
using RetinaHil.Safety.Rules;

namespace RetinaHil.Safety.Monitoring;

/// <summary>What a wired return adds to the voltage that one channel measures.</summary>
/// <param name="Bounds">Of the return's interface.</param>
/// <param name="PeakV">The most voltage across the return.</param>
/// <param name="UnmodelledV">How far other trains can move the voltage during this channel's captures.</param>
internal sealed record ReturnShare(Electrode Electrode, Polarization Bounds, double PeakV, double UnmodelledV);

/// <summary>The live checks of a wired return. No instrument is on it, so its current is the sum of the channels'.</summary>
internal sealed class ReturnWatch
{
    private readonly ApprovedProgram approved;
    private readonly ReturnDrive wired;
    private readonly ReturnShare share;

    /// <summary>By channel, its latest charge over the program's. It is as near to 1 as the reading allows.</summary>
    private readonly Dictionary<int, double> gains = [];
    private readonly Dictionary<int, Pool> leaksUa = [];

    public ReturnWatch(ApprovedProgram approved, Drive[] drives)
    {
        (this.approved, wired) = (approved, new(approved.Program, drives, approved.MeasuredLoads));
        Polarization[] bounds = [.. wired.Envelope.Loads.Select(wired.Polarize)];
        share = new(
            wired.Electrode,
            new(bounds.Min(one => one.LowestV), bounds.Max(one => one.HighestV), bounds.Max(one => one.FinalV)),
            wired.Envelope.Loads.Max(wired.PeakV),
            0
        );
    }

    public ReturnShare ShareOf(Track track) => share with { UnmodelledV = approved.Program.LoadOf(track).UnmodelledV };

    public Trip? Inspect(PulseMeasurement pulse) =>
        Leak(pulse.Capture.Channel, pulse.BaselineUa)
        ?? OverLimit(pulse.Capture.Channel, pulse.ChargePerPhaseNc, pulse.Expected.ChargePerPhaseNc);

    public Trip? Inspect(LevelReadings levels)
    {
        var segments = wired.Drives.Single(drive => drive.Track.Channel == levels.Channel).Pulse.Segments;
        var (asked, read) = segments.Zip(levels.CurrentsUa).MaxBy(one => Math.Abs(one.First.CurrentUa));
        return OverLimit(levels.Channel, read.Times(Math.Sign(asked.CurrentUa)), Math.Abs(asked.CurrentUa));
    }

    /// <summary>
    /// Leaks that each keep the limit can break it together. Each counts for the time that its channel is connected.
    /// </summary>
    private Trip? Leak(int channel, Reading? baselineUa)
    {
        if (baselineUa is not { } baseline)
        {
            return null;
        }

        leaksUa.TryAdd(channel, new());
        leaksUa[channel].Add(baseline);
        Reading[] meansNa =
        [
            .. from drive in wired.Drives
            where leaksUa.ContainsKey(drive.Track.Channel)
            let naPerUa = (drive.Offset with { CurrentUa = 1 }).MeanNa(NetDcRule.IntervalUs(drive))
            select leaksUa[drive.Track.Channel].Mean!.Value.Times(naPerUa),
        ];
        double sumNa = Math.Abs(meansNa.Sum(mean => mean.Value)),
            limitNa = approved.Limits.NetDcNa.Value;
        return sumNa - meansNa.Sum(mean => mean.Doubt) > limitNa
            ? Trip("net-dc", $"DC leak: the channels together send {sumNa:F0} nA through it; the limit is {limitNa:G4} nA")
            : null;
    }

    private Trip? OverLimit(int channel, Reading measured, double expected)
    {
        double nearest = Math.Clamp(expected, measured.Value - measured.Doubt, measured.Value + measured.Doubt);
        gains[channel] = expected > 0 ? nearest / expected : 1;
        if (gains.Values.All(gain => gain == 1))
        {
            return null;
        }

        double Gain(Drive drive) => gains.GetValueOrDefault(drive.Track.Channel, 1);
        Drive[] played = [.. wired.Drives.Select(drive => drive with { Pulse = drive.Pulse.Scaled(Gain(drive)) })];
        return Broken(wired.With(played)) is { } broken
            ? Trip(
                "over-limit",
                $"the pulses that came out take it to {100 * broken.ShareOfLimit:F1} % of the {broken.Rule} limit"
            )
            : null;
    }

    /// <summary>The voltages are measured on the channels, so those rules are left to their watches.</summary>
    private Finding? Broken(ReturnDrive drive) =>
        ElectrodeRule
            .CheckAll(
                rule => rule is LoadRule || rule.Monitoring.MeasuredShare is null ? null : rule.Check(drive, approved.Limits),
                forProbes: false
            )
            .Select(one => one.Finding)
            .FirstOrDefault(finding => finding.Status == FindingStatus.Broken);

    private Trip Trip(string cause, FormattableString message) =>
        new(cause, wired.Electrode.Name, $"{wired.Electrode.Name}: {Invariant(message)}");
}
