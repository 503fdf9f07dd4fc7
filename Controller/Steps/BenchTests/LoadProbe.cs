using System.Numerics;
using MathNet.Numerics.Statistics;
using RetinaHil.Controller.Benches;
using RetinaHil.Controller.Records;
using RetinaHil.Controller.Steps.Stimuli;
using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Fits;
using RetinaHil.Models.Signals;
using RetinaHil.Models.Stimuli;
using RetinaHil.Safety.Limits;
using static RetinaHil.Controller.Messages.TestWording;

namespace RetinaHil.Controller.Steps.BenchTests;

/// <summary>
/// Finds what is connected, with pulses that Safety approves for any load. It first plays an eighth of the probe's charge. It
/// plays the full charge only if the load can take it.
/// </summary>
internal static class LoadProbe
{
    public const double ImpedanceHz = 1000;

    private const double AmplitudeUa = 10,
        ChargePc = 2000;

    /// <summary>
    /// An impedance this many times the model's is an open circuit, in which only the cable's capacitance conducts.
    /// </summary>
    private const double OpenRatio = 50;

    /// <summary>
    /// Below this share of the model's access resistance the load is a short. The live monitor uses the same share.
    /// </summary>
    private const double ShortRatio = 0.2;

    private const double ResistorShare = 0.1,
        CapacitorShare = 0.25;

    /// <summary>A polarisation of less than this share of a dummy load's voltage is put down to the wiring.</summary>
    private const double StrayShare = 0.01;

    private const int MostProbes = 8;

    private static readonly FlickerWaiver Waiver = new("probe pulses");

    /// <param name="own">The test's strongest train there, which no probe exceeds. Null if the probe is all that it plays.</param>
    public static StimulusStep Strongest(TestPlanner planner, Electrode electrode, Train? own) =>
        StepOf(planner, electrode, Top(planner, electrode, own), 12);

    /// <inheritdoc cref="Strongest"/>
    public static ProbedLoad Measure(TestRun run, Electrode electrode, Train? own)
    {
        var planner = run.Planner;
        var top = Top(planner, electrode, own);
        double faintUa = Math.Max(planner.StepUaOf(electrode.Name), planner.Floor(electrode.Name, top.AmplitudeUa / 4));
        var whole = StepOf(planner, electrode, top, 12);
        var faint = run.Play(StepOf(planner, electrode, new(faintUa, InTicks(planner, top.PhaseUs / 2)), 4));
        var (first, pulse) = (Judge(run, electrode, faint), whole.Stimulus!.Trains[0].Pulse);

        // Without a fit, all the measured voltage is assumed to be polarisation.
        double seenV =
            faint.Pulses.Select(p => p.PeakV.Value).DefaultIfEmpty(0).Max()
            * pulse.ChargePerPhaseNc
            / faint.Pulse.ChargePerPhaseNc;
        bool hasRoom = first.Fit is null
            ? seenV < Math.Min(-electrode.Material.CathodicWindowV, ProbedLoad.ComplianceShare * planner.MostV)
            : first.Refuses(pulse, planner) is null;
        if (!hasRoom || first.Connection.State == "open")
        {
            return first;
        }

        // A probe may not be made stronger. On a noisy bench it is repeated until the mean is precise enough.
        var played = run.Play(whole);
        var found = Judge(run, electrode, played);
        for (int more = 1; more < MostProbes && found.Connection.State is null && played.Pulses.Count > 0; more++)
        {
            played = played with { Pulses = [.. played.Pulses, .. run.Play(whole).Pulses] };
            found = Judge(run, electrode, played);
        }

        return found;
    }

    public static double ImpedanceOhm(RandlesFit fit) =>
        ImpedanceOhm(fit.AccessOhm.Value, fit.VoltsPerNc.Value, fit.Exponent?.Value ?? 1);

    public static double ImpedanceOhm(double accessOhm, double voltsPerNc, double exponent)
    {
        if (exponent == 1 || !(voltsPerNc > 0))
        {
            return RandlesFit.ImpedanceOhm(accessOhm, voltsPerNc, 0, ImpedanceHz).Magnitude;
        }

        double q = new RandlesLoad(1, 1 / voltsPerNc) { CpeExponent = exponent }.CpeQ;
        return (accessOhm + 1 / (q * Complex.Pow(new(0, 2 * Math.PI * ImpedanceHz), exponent))).Magnitude;
    }

    private static double InTicks(TestPlanner planner, double phaseUs) =>
        Math.Max(Math.Floor(phaseUs / planner.Device.TickUs), planner.Device.MinSegmentTicks) * planner.Device.TickUs;

    /// <summary>
    /// The strongest probe pulse. It stays a tenth below any limit, in case the stimulator gives too much current.
    /// </summary>
    private static ProbePulse Top(TestPlanner planner, Electrode electrode, Train? own)
    {
        string name = electrode.Name;
        double phaseUs = InTicks(planner, ChargePc / AmplitudeUa);
        double wantedUa = Math.Max(planner.StepUaOf(name), planner.Floor(name, Math.Min(AmplitudeUa, ChargePc / phaseUs)));
        var wanted = new ProbePulse(wantedUa, phaseUs);
        wanted = own is null ? wanted : wanted.Within(planner.Compile(own), planner.Device);
        StimulusStep At(double amplitudeUa) => StepOf(planner, electrode, wanted with { AmplitudeUa = amplitudeUa }, 12);
        double mostUa = planner.LargestApprovedUa(name, 1.1 * wanted.AmplitudeUa, ua => At(ua) with { IsProbe = false });
        return wanted with
        {
            AmplitudeUa = planner.LargestApprovedUa(name, Math.Min(wanted.AmplitudeUa, mostUa / 1.1 + 1e-9), At),
        };
    }

    private static StimulusStep StepOf(TestPlanner planner, Electrode electrode, ProbePulse pulse, int pulses)
    {
        var (amplitudeUa, phaseUs) = pulse;
        var train = new TrainTiming(phaseUs, phaseUs, Math.Min(100, 1e6 / (8 * phaseUs))).Train(
            electrode.Name,
            amplitudeUa,
            pulses
        );
        return planner.StepOf(new Stimulus(train)) with { Name = "Probe", Waiver = Waiver, IsProbe = true };
    }

    private static ProbedLoad Judge(TestRun run, Electrode electrode, PlayedTrain played)
    {
        var fit = played.FitRandles();
        var (state, note) = Classify(run, electrode, played, fit);
        var status = state switch
        {
            null => ResultStatus.NotMeasured,
            "ok" => ResultStatus.Pass,
            _ => ResultStatus.Fail,
        };
        var result = new ResultRecord(electrode.Name, ResultRecord.Connection, null, "", status) { State = state, Note = note };
        return new(electrode, result with { Message = note is null ? null : $"{electrode.Name}: {note}." }, fit);
    }

    /// <summary>The state is null if the probe cannot tell.</summary>
    private static (string? State, string? Note) Classify(TestRun run, Electrode electrode, PlayedTrain played, RandlesFit? fit)
    {
        if (played.Mean(pulse => pulse.Phases[0].ChargeNc)?.Times(1 / played.Pulse.ChargePerPhaseNc) is not { } flowed)
        {
            return (null, "the scope did not see the probe: it has no probe on this channel, or needs a larger shunt");
        }

        double peakV = played.Trace().Max(sample => Math.Abs(sample.Volts));
        string share = $"{Math.Max(0, 100 * flowed.Value):F0} % of the probe's charge flowed";
        if (flowed.Value + flowed.Doubt < 0.5 && peakV > 0.25 * run.Planner.Device.ComplianceV)
        {
            return ("open", $"open circuit: the source went to {Figure(peakV, "V")} and {share}");
        }

        if (flowed.Value + flowed.Doubt < 0.1)
        {
            return ("dead", $"no output: {share}, at {Figure(peakV, "V")}");
        }

        if (fit is null)
        {
            return (null, "the probe does not stand clear of the captures' noise, so the load is not known");
        }

        var (model, plainOhm) = (run.Planner.LoadOf(electrode.Name), PlainOhm(played));
        double modelOhm = ImpedanceOhm(model.AccessOhm, 1 / model.CapacitanceNf, model.CpeExponent),
            shortOhm = ShortRatio * model.AccessOhm,
            mostOhm = Math.Abs(plainOhm.Value) + plainOhm.Doubt;
        string expected = $"where {Figure(modelOhm, "ohm")} is expected";
        if (ImpedanceOhm(fit) > OpenRatio * modelOhm)
        {
            return ("open", $"open circuit: {Figure(ImpedanceOhm(fit), "ohm")} at 1 kHz {expected}");
        }

        if (mostOhm < shortOhm)
        {
            return ("short", $"short circuit: under {Figure(mostOhm, "ohm", 2)} {expected}");
        }

        if (plainOhm.Value - plainOhm.Doubt < shortOhm)
        {
            return (null, "the probe's voltage cannot be told from a short's, or has the wrong sign");
        }

        if (run.IsOnDummyLoad)
        {
            return CompareWithDummy(fit, plainOhm, electrode, played);
        }

        return ("ok", null);
    }

    /// <summary>Voltage over current late in the first phase, polarisation included. It rests on no fit.</summary>
    private static Reading PlainOhm(PlayedTrain played)
    {
        var (late, before) = (Late(played), played.Trace().Where(sample => sample.Us < 0).ToArray());
        if (late.Length < 2)
        {
            return new(0, double.PositiveInfinity);
        }

        // The noise is estimated from differences between neighbouring samples, so that a slope does not add to it.
        double noiseV = late.Zip(late.Skip(1), (a, b) => b.Volts - a.Volts).PopulationStandardDeviation() / Math.Sqrt(2);
        double restV = before.Length == 0 ? 0 : before.Average(sample => sample.Volts);
        var volts = new Reading(
            late.Average(sample => sample.Volts) - restV,
            noiseV * Math.Sqrt(1.0 / late.Length + 1.0 / Math.Max(1, before.Length))
        );
        return volts.Times(1e6).Over(new(late.Average(sample => sample.Ua), played.LevelUa(0)?.Sigma ?? 0));
    }

    /// <summary>
    /// Checks that the load is the declared dummy load, because a dummy load lifts the limits for tissue. The whole uncertainty
    /// interval of voltage over current must agree with it. Neither the resistance nor the capacitance may differ
    /// significantly.
    /// </summary>
    private static (string? State, string? Note) CompareWithDummy(
        RandlesFit fit,
        Reading plainOhm,
        Electrode declared,
        PlayedTrain played
    )
    {
        var (ohm, voltsPerNc) = (declared.Load.AccessOhm, 1 / declared.Load.CapacitanceNf);
        double lateUs = Late(played).Average(sample => sample.Us),
            expectedOhm = ohm + 1e3 * voltsPerNc * lateUs;
        double off = Math.Abs(plainOhm.Value - expectedOhm) - ResistorShare * expectedOhm;
        bool differs =
            off > plainOhm.Doubt
            || Math.Abs(fit.AccessOhm.Value - ohm) > ResistorShare * ohm + fit.AccessOhm.Doubt
            || Math.Abs(fit.VoltsPerNc.Value - voltsPerNc)
                > Math.Max(CapacitorShare * voltsPerNc, StrayShare * ohm / 1e3 / lateUs) + fit.VoltsPerNc.Doubt;
        static string Words(double resistance, double? capacitanceNf) =>
            Figure(resistance, "ohm") + (capacitanceNf is { } nf ? $" and {Figure(nf, "nF")}" : " alone");
        string dummy = $"a dummy load of {Words(ohm, DummyLoad.HasCapacitor(declared) ? declared.Load.CapacitanceNf : null)}";
        if (differs)
        {
            string found = Words(fit.AccessOhm.Value, Estimate.Of(fit.VoltsPerNc).Reciprocal().Value);
            return ("wrong-load", $"the load measures {found}, and the bench declares {dummy}");
        }

        return off > -plainOhm.Doubt
            ? (null, $"the probe is too noisy to confirm {dummy}; a larger resistor gives it more voltage")
            : ("ok", null);
    }

    private static (double Us, double Ua, double Volts)[] Late(PlayedTrain played) => played.Within(0, 0.3, 0.95);
}
