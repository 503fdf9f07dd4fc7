using System.Device.Spi;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.Random;
using RetinaHil.Firmware.Bridge.Drivers.RaspberryPi;
using RetinaHil.Firmware.Bridge.Drivers.Recorders;
using RetinaHil.Firmware.Bridge.Drivers.Scopes;
using RetinaHil.Firmware.Bridge.Drivers.Wire;
using RetinaHil.Firmware.Bridge.Emulators.RaspberryPi;
using RetinaHil.Firmware.Bridge.Emulators.Scopes;
using RetinaHil.Firmware.Bridge.Serial;
using RetinaHil.Firmware.Bridge.Virtual;
using RetinaHil.Models.Electrodes;

namespace RetinaHil.Firmware.Bridge.Light;

/// <summary>A scope or an ADC that records a photodiode, and other voltages, while light is shown.</summary>
public abstract record RecorderOptions;

/// <summary>A scope as the recorder.</summary>
/// <param name="Kind">Its family.</param>
/// <param name="Address">Its host, or its USBTMC file such as /dev/usbtmc0. Null beside a simulated source.</param>
/// <param name="Port">Its TCP port. Null for the maker's usual one.</param>
public sealed record ScopeRecorderOptions(ScopeKind Kind, string? Address, int? Port = null) : RecorderOptions
{
    /// <summary>True if it is the scope that also watches the stimulator, and may be connected already.</summary>
    public bool IsShared { get; init; }
}

/// <summary>The Pi's MCP3304 as the recorder. Channels 0, 2, 4 and 6 are each read against the next input.</summary>
/// <param name="SpiBus">The ADC is on its chip select 1.</param>
/// <param name="ReferenceV">The ADC's reference voltage.</param>
public sealed record PiRecorderOptions(int SpiBus = 0, double ReferenceV = 2.5) : RecorderOptions;

/// <summary>One of RetinaHil's boards as the recorder. Channels 0 and 1 are the voltage inputs of its sources A and B.</summary>
/// <param name="Port">Its serial port. Null beside a simulated source.</param>
public sealed record BoardRecorderOptions(string? Port) : RecorderOptions;

/// <summary>
/// Connects a recorder to a light source. Beside a built-in simulated source, its real driver runs on an emulator.
/// </summary>
public static class LightRecorders
{
    /// <summary>The noise of the emulated MCP3304, in codes.</summary>
    private const double AdcNoiseCodes = 0.7;

    /// <summary>Connects the recorder, which the rig then owns. It takes the place of a simulated projector's own.</summary>
    /// <param name="photodiode">Null if the recorder has only other inputs.</param>
    /// <param name="seed">The same seed gives an emulator the same noise.</param>
    /// <param name="stimulatorScope">The scope of the bench's stimulator, if that is connected.</param>
    /// <exception cref="DeviceException">The recorder cannot be connected, or is an emulator beside a real source.</exception>
    public static void Attach(
        LightRig rig,
        RecorderOptions options,
        Photodiode? photodiode,
        int seed = 0,
        Oscilloscope? stimulatorScope = null
    )
    {
        var recorder = SimulatedLight.Of(rig) is { } simulated
            ? Emulate(options, Signals(simulated, photodiode, simulated.Lamp.Detector, seed), rig.Clock, seed)
            : Connect(options, rig, stimulatorScope);
        rig.Attach(recorder, photodiode);
    }

    /// <summary>Gives a simulated projector its ideal recorder, with a photodiode that collects the whole beam.</summary>
    internal static LightRig WithVirtualRecorder(LightRig rig, VirtualBeam beam, int seed)
    {
        var signals = Signals(SimulatedLight.Of(rig)!, VirtualRecorder.Photodiode, new() { OffsetV = 0, NoiseV = 0 }, seed);
        rig.Attach(new VirtualRecorder(signals, beam, rig.Clock, seed), VirtualRecorder.Photodiode);
        return rig;
    }

    /// <summary>What is wired to each channel of an emulated recorder.</summary>
    internal static Dictionary<int, IAnalogSignal> Signals(
        SimulatedLight simulated,
        Photodiode? photodiode,
        VirtualDetector detector,
        int seed
    )
    {
        Dictionary<int, IAnalogSignal> signals = [];
        if (photodiode is not null)
        {
            signals[photodiode.Input.Channel] = new VirtualPhotodiode(simulated.Emitted, photodiode, detector, seed + 2)
                .Through(photodiode.Input);
        }

        foreach (var implant in simulated.Lamp.Implants)
        {
            signals.TryAdd(implant.Input.Channel, implant.Signal(simulated.Emitted, seed + 4).Through(implant.Input));
        }

        return signals;
    }

    /// <summary>A signal as it arrives behind its input's probe or divider.</summary>
    internal static IAnalogSignal Through(this IAnalogSignal signal, AnalogInput input) => new Divided(signal, input.Attenuation);

    internal static EmulatedMcp3304 EmulatedAdc(
        PiRecorderOptions pi,
        Dictionary<int, IAnalogSignal> signals,
        BenchClock clock,
        int seed
    )
    {
        var random = new MersenneTwister(seed + 3, threadSafe: false);
        double ShareOf(int channel) =>
            (signals.GetValueOrDefault(channel)?.Sample(clock.Now.TotalMicroseconds - 1, 1, 1)[0] ?? 0) / pi.ReferenceV
            + (channel % 2 == 0 ? Normal.Sample(random, 0, AdcNoiseCodes) / PiOptions.AdcFullScale : 0);
        return new(PiHardware.AdcSettings(pi.SpiBus), ns => clock.Wait(TimeSpan.FromMicroseconds(ns / 1e3)), ShareOf);
    }

    internal static VirtualDevice EmulatedBoard(Dictionary<int, IAnalogSignal> signals, BenchClock clock, int seed) =>
        new(new(), [.. ElectrodeArray.ArgusI().Electrodes.Take(2).Select(electrode => electrode.Load)], seed, clock)
        {
            Sense = new(signals, seed + 3),
        };

    private static AnalogRecorder Emulate(
        RecorderOptions options,
        Dictionary<int, IAnalogSignal> signals,
        BenchClock clock,
        int seed
    )
    {
        if (options is PiRecorderOptions pi)
        {
            return new PiRecorder(EmulatedAdc(pi, signals, clock, seed), pi.ReferenceV, clock, null);
        }

        if (options is BoardRecorderOptions)
        {
            return new BoardRecorder(
                WireStimulator.Connect(new VirtualPort(EmulatedBoard(signals, clock, seed), clock), clock),
                clock
            );
        }

        var kind = ((ScopeRecorderOptions)options).Kind;
        var scope = ScopeEmulator.Of(kind, new ScopeFrontEnd(null, [], seed) { Signals = signals }, clock);
        return new ScopeRecorder(Oscilloscope.Connect(kind, () => new VirtualScopeLine(scope, clock), [], clock), clock, false);
    }

    private static AnalogRecorder Connect(RecorderOptions options, LightRig rig, Oscilloscope? stimulatorScope)
    {
        if (!rig.Clock.IsRealTime)
        {
            throw new DeviceException("a real recorder cannot watch a source that runs on virtual time");
        }

        return options switch
        {
            PiRecorderOptions pi => ConnectAdc(pi, rig.Clock),
            BoardRecorderOptions board => ConnectBoard(board, rig),
            _ => ConnectScope((ScopeRecorderOptions)options, rig, stimulatorScope),
        };
    }

    private static BoardRecorder ConnectBoard(BoardRecorderOptions options, LightRig rig)
    {
        string port = options.Port ?? throw new DeviceException("the photodiode's board has no port");
        var board = (WireStimulator)SerialDevices.OpenRetinaHil(port, rig.Clock);
        if (board.IsSimulated && !rig.IsSimulated)
        {
            board.Dispose();
            throw new DeviceException("the photodiode's board is an emulator, which cannot watch a real light source");
        }

        return new(board, rig.Clock);
    }

    /// <summary>The LED or a stimulator may own the bus's DAC, so only the ADC is locked.</summary>
    private static PiRecorder ConnectAdc(PiRecorderOptions pi, BenchClock clock)
    {
        var ownership = PiHardware.TakeBus(pi.SpiBus, chipSelect: 1);
        return new(SpiDevice.Create(PiHardware.AdcSettings(pi.SpiBus)), pi.ReferenceV, clock, ownership);
    }

    private static ScopeRecorder ConnectScope(ScopeRecorderOptions options, LightRig rig, Oscilloscope? stimulatorScope)
    {
        string address = options.Address ?? throw new DeviceException("the light's scope has no address");
        var shared = options.IsShared ? stimulatorScope : null;
        var scope = shared
            ?? (
                address.StartsWith('/')
                    ? Oscilloscope.OpenUsb(options.Kind, address, [], rig.Clock)
                    : Oscilloscope.OpenTcp(options.Kind, address, options.Port, [], rig.Clock)
            );
        var recorder = new ScopeRecorder(scope, rig.Clock, isShared: shared is not null);
        if (scope.IsSimulated && !rig.IsSimulated)
        {
            recorder.Dispose();
            throw new DeviceException("the scope is an emulator, which cannot watch a real light source");
        }

        return recorder;
    }

    private sealed class Divided(IAnalogSignal signal, double attenuation) : IAnalogSignal
    {
        public double[] Sample(double fromUs, double stepUs, int count) =>
            Array.ConvertAll(signal.Sample(fromUs, stepUs, count), volts => volts / attenuation);
    }
}
