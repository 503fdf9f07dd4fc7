using BenchmarkDotNet.Attributes;
using RetinaHil.Firmware.Bridge.Virtual;
using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Programs;
using RetinaHil.Models.Stimuli;
using RetinaHil.Safety.Approval;
using RetinaHil.Safety.Limits;

namespace RetinaHil.Benchmarks;

/// <summary>
/// From a stimulus's numbers to an approved program: 50 µA, 450 µs pulses at 123.45 Hz, which is no whole number of
/// ticks.
/// </summary>
[MemoryDiagnoser]
public class CompileAndCheckBenchmark
{
    private readonly ElectrodeArray array = ElectrodeArray.ArgusI();
    private readonly StimulatorCapabilities device = new VirtualStimulatorOptions().ToCapabilities();
    private readonly SafetyGate gate = new(LimitProfiles.Default);

    [Benchmark(Baseline = true)]
    public ApprovedProgram HalfASecond() => Approve(500e3);

    [Benchmark]
    public ApprovedProgram OneHour() => Approve(3600e6);

    private ApprovedProgram Approve(double durationUs)
    {
        var pulse = Pulse.Biphasic(50, 450, 50);
        var stimulus = new Stimulus(new Train("A1", pulse, Timing.ByDuration(123.45, durationUs, pulse)));
        return gate.Review(StimulusCompiler.Compile(stimulus, array, device).Program).Approved
            ?? throw new InvalidOperationException("Refused.");
    }
}
