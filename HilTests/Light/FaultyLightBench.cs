using MathNet.Numerics.Random;
using RetinaHil.Controller.Benches.Light;
using RetinaHil.Firmware.Bridge;
using RetinaHil.Firmware.Bridge.Drivers.Dlpc900;
using RetinaHil.Firmware.Bridge.Drivers.Led;
using RetinaHil.Firmware.Bridge.Drivers.Recorders;
using RetinaHil.Firmware.Bridge.Drivers.Scopes;
using RetinaHil.Firmware.Bridge.Drivers.Wire;
using RetinaHil.Firmware.Bridge.Emulators.Dlpc900;
using RetinaHil.Firmware.Bridge.Emulators.RaspberryPi;
using RetinaHil.Firmware.Bridge.Emulators.Scopes;
using RetinaHil.Firmware.Bridge.Light;
using RetinaHil.Firmware.Bridge.Virtual;

namespace RetinaHil.HilTests.Light;

internal enum LightFault
{
    FarTooBright,
    OffLevel,
    Dead,
    Stuck,
    WrongClock,
    SourceUnplugged,
    LostReplies,
    SourceFails,
    PhotodiodeUnplugged,
    RecorderUnplugged,
    StuckUnderSaturation,
    BrightUnderNoise,
    SlowerThanStated,
    Cancelled,
    HostThrows,
    HostFreezes,
}

/// <summary>A source and a recorder behind their real drivers, with one fault that strikes some time after the fire.</summary>
internal sealed class FaultyLightBench : IDisposable
{
    private readonly LightFault fault;
    private readonly MersenneTwister random;
    private readonly CancellationTokenSource stop = new();
    private Action failSource = () => { };
    private EmulatedChip? adc;

    /// <param name="setup">Of an emulated LED or DLPC900 with a linear lamp of 10 mW/mm².</param>
    public FaultyLightBench(LightSetup setup, LightFault fault, TimeSpan after, int seed)
    {
        (this.fault, After, random) = (fault, after, new(seed, threadSafe: false));
        IsLed = setup.Device.BeamDiameterUm is not null;
        Lamp = Planted(new(IsLed ? GatedLed.TopDrive : Dlpc900Projector.TopDrive, 10, 1) { FaultsAfter = after });
        Rig = IsLed ? OpenLed(setup) : OpenProjector(setup);
        var photodiode = setup.Photodiode!;
        photodiode =
            fault == LightFault.StuckUnderSaturation ? photodiode with { VoltsPerMw = 30 * photodiode.VoltsPerMw } : photodiode;
        var detector = new VirtualDetector
        {
            NoiseV = fault == LightFault.BrightUnderNoise ? Between(0.02, 0.4) : 0.001,
            BandwidthHz = fault == LightFault.SlowerThanStated ? Between(5, 100) : null,
        };
        int channel = photodiode.Input.Channel;
        var signal = LightRecorders.Signals(SimulatedLight.Of(Rig)!, photodiode, detector, seed)[channel];
        Rig.Attach(OpenRecorder(setup.Recorder!, new() { [channel] = new Plug(signal, this) }, seed), photodiode);
    }

    public LightRig Rig { get; }

    public VirtualLamp Lamp { get; }

    public bool IsLed { get; }

    public TimeSpan After { get; }

    /// <summary>When a fault of a cable, a device or the host struck. Null if none has.</summary>
    public double? StruckUs { get; private set; }

    public CancellationToken Cancel => stop.Token;

    /// <summary>To be called at each poll.</summary>
    public void OnProgress(TimeSpan shown)
    {
        if (shown < After || StruckUs is not null)
        {
            return;
        }

        StruckUs = Rig.Clock.Now.TotalMicroseconds;
        switch (fault)
        {
            case LightFault.SourceFails:
                failSource();
                break;
            case LightFault.RecorderUnplugged:
                adc?.Failure = new IOException("the bus is gone");
                break;
            case LightFault.Cancelled:
                stop.Cancel();
                break;
            case LightFault.HostThrows:
                throw new InvalidOperationException("the disk is full");
            case LightFault.HostFreezes:
                Rig.Clock.Wait(TimeSpan.FromSeconds(3));
                break;
        }
    }

    public void Dispose()
    {
        Rig.Dispose();
        stop.Dispose();
    }

    private bool Has(LightFault kind) => fault == kind && StruckUs is not null;

    private bool LosesReply() => fault == LightFault.LostReplies && Rig is not null && random.Next(8) == 0;

    private double Between(double low, double high) => low + (high - low) * random.NextDouble();

    private double EitherWay(double low, double high) => Between(low, high) * (random.Next(2) == 0 ? 1 : -1);

    private VirtualLamp Planted(VirtualLamp lamp) =>
        fault switch
        {
            LightFault.FarTooBright => lamp with { GainError = Between(0.35, 3) },
            LightFault.OffLevel => lamp with { GainError = EitherWay(0.08, 0.2) },
            LightFault.BrightUnderNoise => lamp with { GainError = Between(0.12, 0.2), FaultsAfter = default },
            LightFault.Dead => lamp with { GainError = -1 },
            LightFault.Stuck or LightFault.StuckUnderSaturation => lamp with { StuckOn = true },
            LightFault.WrongClock => lamp with { TimingError = EitherWay(0.03, 0.1) },
            _ => lamp,
        };

    private LightRig OpenLed(LightSetup setup) =>
        LightBench.OpenEmulatedLed(setup.Device, 1, Lamp, new(), (board, clock) =>
        {
            failSource = random.Next(2) == 0 ? () => board.Reset() : () => board.SetStopLoop(open: true);
            return new SerialCable(board, clock, () => Has(LightFault.SourceUnplugged), LosesReply);
        });

    private LightRig OpenProjector(LightSetup setup)
    {
        var clock = new VirtualClock();
        var beam = new VirtualBeam(setup.Device, Lamp, clock, 1);
        var chip = new Dlpc900Emulator(beam, 0);
        failSource = () => chip.HasAborted = true;
        var projector = Dlpc900Projector.Connect(new UsbCable(chip, this), setup.Device, Dlpc900Led.Red, clock);
        return LightBench.Simulated(projector, beam, Lamp, clock, new());
    }

    private AnalogRecorder OpenRecorder(RecorderOptions options, Dictionary<int, IAnalogSignal> signals, int seed)
    {
        var clock = Rig.Clock;
        bool IsCut() => Has(LightFault.RecorderUnplugged);
        switch (options)
        {
            case PiRecorderOptions pi:
                adc = LightRecorders.EmulatedAdc(pi, signals, clock, seed);
                return new PiRecorder(adc, pi.ReferenceV, clock, null);
            case ScopeRecorderOptions { Kind: var kind }:
                var scope = ScopeEmulator.Of(kind, new(null, [], seed) { Signals = signals }, clock);
                return new ScopeRecorder(
                    Oscilloscope.Connect(kind, () => new ScopeCable(scope, clock, IsCut), [], clock),
                    clock,
                    false
                );
            default:
                var cable = new SerialCable(LightRecorders.EmulatedBoard(signals, clock, seed), clock, IsCut, () => false);
                return new BoardRecorder(WireStimulator.Connect(cable, clock), clock);
        }
    }

    private sealed class Plug(IAnalogSignal signal, FaultyLightBench bench) : IAnalogSignal
    {
        public double[] Sample(double fromUs, double stepUs, int count) =>
            [
                .. signal
                    .Sample(fromUs, stepUs, count)
                    .Select(
                        (volts, i) =>
                            bench.Has(LightFault.PhotodiodeUnplugged) && fromUs + i * stepUs > bench.StruckUs ? 0 : volts
                    ),
            ];
    }

    private sealed class SerialCable(ISerialDevice device, BenchClock clock, Func<bool> isCut, Func<bool> losesReply)
        : VirtualPort(device, clock)
    {
        protected override byte[] Exchange(ReadOnlySpan<byte> sent)
        {
            byte[] reply = isCut() ? [] : base.Exchange(sent);
            return losesReply() ? [] : reply;
        }
    }

    private sealed class ScopeCable(ScopeEmulator scope, BenchClock clock, Func<bool> isCut) : VirtualScopeLine(scope, clock)
    {
        protected override byte[] Exchange(byte[] sent) => isCut() ? [] : base.Exchange(sent);
    }

    private sealed class UsbCable(IReports chip, FaultyLightBench bench) : IReports
    {
        public void Write(ReadOnlySpan<byte> report)
        {
            if (!bench.Has(LightFault.SourceUnplugged))
            {
                chip.Write(report);
            }
        }

        public byte[]? Read() => chip.Read() is { } reply && !bench.LosesReply() ? reply : null;

        public void Dispose() { }
    }
}
