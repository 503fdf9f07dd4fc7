using MathNet.Numerics.Distributions;
using RetinaHil.Firmware.Bridge.Protocol;
using RetinaHil.Models.Electrodes;

namespace RetinaHil.Firmware.Bridge.Virtual;

/// <summary>One channel from DAC to ADC, with whatever faults have been planted in it.</summary>
internal sealed class VirtualChannel(
    int number,
    RandlesLoad load,
    VirtualStimulatorOptions options,
    IdentifyReply device,
    Random noise
)
{
    private const double OpenOhm = 1e10,
        ShortOhm = 1;

    private readonly OutputStage stage = new(load, options.SlewUaPerUs, device.ComplianceMv / 1e3);
    private readonly List<VirtualFault> faults = [.. options.Faults.Where(fault => (fault.Channel ?? number) == number)];
    private readonly double tickUs = device.TickNs / 1e3;
    private double freeAtUs;
    private OutputTap? tap;

    /// <summary>Null where the return is large and far.</summary>
    public VirtualReturn? Return { get; init; }

    public OutputTap Tap() => tap ??= new OutputTap(Return?.InSeries(stage) ?? stage.Copy());

    public void Plant(VirtualFault fault) => faults.Add(fault);

    /// <summary>How much longer than nominal this channel's ticks are.</summary>
    public double TimeStretch(double nowUs) => 1 + SizeOf(FaultKind.TimingError, nowUs);

    /// <summary>Plays one whole pulse within its window, and returns when the electrode is shorted again.</summary>
    /// <param name="pairs">Takes the current and voltage code of each sample; null if this pulse is not captured.</param>
    /// <param name="neighbours">What the other channels play meanwhile.</param>
    public double Play(WireTrack track, int level, double openUs, short[]? pairs, OutputLog? log, Neighbours neighbours)
    {
        if (faults.Count > 0)
        {
            stage.Load = LoadAt(openUs);
            stage.OutputOhm = Latest(FaultKind.OutputResistance, openUs)?.Size ?? double.PositiveInfinity;
            stage.ComplianceV = Math.Min(device.ComplianceMv / 1e3, Latest(FaultKind.LowCompliance, openUs)?.Size ?? 1e9);
        }

        stage.Short(openUs - freeAtUs);
        double sampleUs = track.Window.SampleTicks * tickUs,
            windowUs = track.Window.Samples * sampleUs;
        double uaPerCode = device.CurrentStepPa / 1e6 * GainAt(openUs),
            leakUa = SizeOf(FaultKind.DcLeak, openUs);
        bool connected = !track.Outputs.HasFlag(TrackOutputs.Shorted);
        double anodicGain = 1 + SizeOf(FaultKind.PhaseMismatch, openUs),
            stretch = TimeStretch(openUs),
            extraUs = SizeOf(FaultKind.WidthError, openUs);
        double timeUs = 0;
        int sample = 0;
        stage.Sums = default;
        var crosstalk = connected ? Latest(FaultKind.Crosstalk, openUs) : null;
        var edges = crosstalk is null ? null : neighbours.Edges(number, crosstalk.From, openUs, windowUs);
        double coupledUa = 0;
        Return?.Begin(openUs - freeAtUs, neighbours.Edges(number, null, openUs, windowUs), uaPerCode);
        var tapped = tap is null ? stage : Return?.InSeries(stage) ?? stage;

        void DriveUntil(int code, double endUs)
        {
            double currentUa = 0;
            if (connected)
            {
                currentUa = (code * (code > 0 ? anodicGain : 1) + track.Trim) * uaPerCode + leakUa + Distortion(code, openUs);
                log?.Add(new OutputChange(openUs + timeUs, number, code + track.Trim));
            }

            while (edges is not null && edges.TryPeek(out var edge) && edge.Us < endUs)
            {
                Hold(currentUa + coupledUa, Math.Max(timeUs, edge.Us));
                coupledUa += edges.Dequeue().Codes * device.CurrentStepPa / 1e6 * crosstalk!.Size;
            }

            Hold(currentUa + coupledUa, endUs);
        }

        void Hold(double currentUa, double endUs)
        {
            tap?.Demand(openUs + timeUs, currentUa, tapped);
            while (pairs is not null && sample < track.Window.Samples && (sample + 1) * sampleUs <= endUs)
            {
                Drive(currentUa, timeUs, (sample + 1) * sampleUs);
                timeUs = (sample + 1) * sampleUs;
                Convert(pairs.AsSpan(2 * sample++), sampleUs);
            }

            Drive(currentUa, timeUs, endUs);
            timeUs = endUs;
        }

        DriveUntil(0, track.Window.LeadSamples * sampleUs);
        log?.Mark(track.Outputs, openUs + timeUs, 1);
        foreach (var (weight, ticks) in track.Segments)
        {
            DriveUntil(weight * level, timeUs + Math.Max(0, ticks * tickUs * stretch + (weight * level == 0 ? 0 : extraUs)));
        }

        log?.Mark(track.Outputs, openUs + timeUs, 0);
        DriveUntil(0, Math.Max(timeUs, windowUs));
        if (connected)
        {
            log?.Add(new OutputChange(openUs + timeUs, number, null));
        }

        tap?.Demand(openUs + timeUs, null);
        return freeAtUs = openUs + timeUs;
    }

    private void Drive(double currentUa, double fromUs, double toUs)
    {
        if (Return is null)
        {
            stage.Drive(currentUa, toUs - fromUs);
        }
        else
        {
            Return.Drive(stage, currentUa, fromUs, toUs);
        }
    }

    private double GainAt(double nowUs) =>
        1
        + SizeOf(FaultKind.GainError, nowUs)
        + (Latest(FaultKind.Drift, nowUs) is { } drift ? drift.Size * (nowUs - drift.After.TotalMicroseconds) / 60e6 : 0);

    /// <summary>How far the DAC is off its straight line, in µA.</summary>
    private double Distortion(int code, double nowUs)
    {
        if (faults.Count == 0)
        {
            return 0;
        }

        double ua = SizeOf(FaultKind.Offset, nowUs);
        if (Latest(FaultKind.Bow, nowUs) is { } bow)
        {
            double along = Math.Min(1, Math.Abs(code) * (device.CurrentStepPa / 1e6) / bow.SpanUa);
            ua += bow.Size * 4 * along * (1 - along);
        }

        if (Latest(FaultKind.BitError, nowUs) is { } weight)
        {
            ua += weight.Size * ((Math.Abs(code) >> weight.Bit) & 1);
        }

        return Math.Sign(code) * ua;
    }

    private void Convert(Span<short> pair, double sampleUs)
    {
        pair[0] = Code(stage.Sums.Charge / sampleUs, options.CurrentNoiseUa, device.AdcCurrentStepPa / 1e6);
        pair[1] = Code(stage.Sums.VoltTime / sampleUs, options.VoltageNoiseV, device.AdcVoltageStepUv / 1e6);
        stage.Sums = default;
    }

    private short Code(double value, double rms, double step) =>
        (short)Math.Clamp(Math.Round(Normal.Sample(noise, value, rms) / step), short.MinValue, short.MaxValue);

    private RandlesLoad LoadAt(double nowUs)
    {
        if (Has(FaultKind.Open, nowUs))
        {
            return new RandlesLoad(OpenOhm, load.CapacitanceNf, load.TransferOhm) { CpeExponent = load.CpeExponent };
        }

        if (Has(FaultKind.Shorted, nowUs))
        {
            return new RandlesLoad(ShortOhm, load.CapacitanceNf, ShortOhm);
        }

        return new RandlesLoad(
            load.AccessOhm * (1 + SizeOf(FaultKind.ResistanceError, nowUs)),
            load.CapacitanceNf * (1 + SizeOf(FaultKind.CapacitanceError, nowUs)),
            load.TransferOhm
        )
        {
            CpeExponent = Latest(FaultKind.ConstantPhase, nowUs)?.Size ?? load.CpeExponent,
        };
    }

    private bool Has(FaultKind kind, double nowUs) => Latest(kind, nowUs) is not null;

    private double SizeOf(FaultKind kind, double nowUs) => Latest(kind, nowUs)?.Size ?? 0;

    /// <summary>A later fault of one kind replaces an earlier one.</summary>
    private VirtualFault? Latest(FaultKind kind, double nowUs)
    {
        VirtualFault? latest = null;
        foreach (var fault in faults)
        {
            if (fault.Kind == kind && fault.After.TotalMicroseconds <= nowUs && !(latest?.After > fault.After))
            {
                latest = fault;
            }
        }

        return latest;
    }
}
