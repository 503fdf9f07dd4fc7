using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Records;
using RetinaHil.Controller.Steps.Stimuli;
using RetinaHil.Models.Programs;
using RetinaHil.Models.Signals;
using RetinaHil.Models.Stimuli;

namespace RetinaHil.Controller.Steps.Procedures;

/// <summary>One interval of a trial, as it came out.</summary>
/// <param name="Captured">Null for light, or where the captures show nothing reliable.</param>
internal sealed record PresentedInterval(PlannedProgram Planned, StepRecord Record, MeasuredWaveform? Captured)
{
    /// <summary>The pulse that the device was given.</summary>
    public Pulse Pulse => Program.Tracks[0].PulseAt(Program.Tracks[0].PeakLevel, Program.Device);

    private StimulusProgram Program => ((PlannedStimulus)Planned).Approved!.Program;

    /// <summary>The measurement of a variable: in a pulse, that of its first phase.</summary>
    public static MeasurementRecord? MeasurementOf(StepRecord step, Variable variable) =>
        step.Measurements.FirstOrDefault(m =>
            variable == Variable.Rate ? m.IsRate : m.Name.Contains(Json.Word(variable), StringComparison.Ordinal)
        );

    /// <summary>
    /// The program's level, which is the asked one in the device's steps. A measurement replaces it only if it is out of
    /// tolerance: within it, the program is the more precise of the two.
    /// </summary>
    public double Delivered(Variable variable)
    {
        double gain = MeasurementOf(Record, variable) is { Status: MeasurementStatus.Fail, Measured: { } measured } m
            ? Math.Max(measured / m.Expected, 0.01)
            : 1;
        return gain * (Record.Light is { } light ? Programmed(light, variable) : Programmed(variable));
    }

    private static double Programmed(LightRecord light, Variable variable) =>
        variable switch
        {
            Variable.Width => light.PulseUs ?? light.DurationUs,
            Variable.Rate => light.FrequencyHz ?? 1e6 / light.DurationUs,
            _ => light.IrradianceMwMm2,
        };

    private double Programmed(Variable variable)
    {
        var train = Record.Trains[0];
        return variable switch
        {
            Variable.Width => PulsePhase.Of(Pulse) is [var first, ..] ? first.EndUs - first.StartUs : 0,
            Variable.Rate when train.Program.Repeats == 1 => train.FrequencyHz,
            Variable.Rate => 1e6 / (train.Program.Period.Ticks * Program.Device.TickUs),
            _ => Math.Round(Pulse.AmplitudeUa, 9),
        };
    }
}
