using System.Text;
using RetinaHil.Firmware.Bridge.Drivers.Intan;
using RetinaHil.Firmware.Bridge.Drivers.Scopes;
using RetinaHil.Firmware.Bridge.Virtual;
using RetinaHil.Models.Electrodes;

namespace RetinaHil.Firmware.Bridge.Emulators.Intan;

/// <summary>
/// An emulated RHX with its controller and electrodes, behind the real driver. They share only bytes and a clock.
/// </summary>
public static class EmulatedIntan
{
    /// <summary>Opens it on virtual time.</summary>
    /// <param name="seed">The same seed gives the same noise.</param>
    public static Rig Open(ElectrodeArray array, IntanOptions options, int seed)
    {
        var clock = new VirtualClock();
        var rhx = Start(array, options, clock, seed);
        var driver = IntanStimulator.Connect(options, port => Dial(rhx, options, port), clock);
        return new Rig(driver, array, clock) { IsSimulated = true };
    }

    internal static RhxEmulator Start(ElectrodeArray array, IntanOptions options, BenchClock clock, int seed)
    {
        var loads = options.Channels.Zip(array.Electrodes).ToDictionary(wire => wire.First, wire => wire.Second.Load);
        var rhx = new RhxEmulator(options.SampleRateHz, options.StepUa, loads, clock, seed);
        rhx.Controller.Return = array.Return is { } wired ? new(wired.Electrode.Load) : null;
        return rhx;
    }

    internal static IScopeLine Dial(RhxEmulator rhx, IntanOptions options, int number)
    {
        var streamPort = number == options.WaveformPort ? rhx.WaveformPort : rhx.SpikePort;
        var port = number == options.CommandPort ? rhx.CommandPort : streamPort;
        if (port.Status != "Pending")
        {
            throw DeviceException.LinkLost("connection refused");
        }

        port.Status = "Connected";
        return new Line(rhx, port);
    }

    private sealed class Line(RhxEmulator rhx, RhxPort port) : IScopeLine
    {
        /// <summary>A read gives one packet, which ends anywhere in a reply or a block.</summary>
        private const int PacketBytes = 1460;

        public void Write(byte[] bytes)
        {
            EnsureConnected();
            foreach (byte[] packet in bytes.Chunk(PacketBytes))
            {
                rhx.Receive(Encoding.ASCII.GetString(packet));
            }
        }

        public ReadOnlySpan<byte> Read(TimeSpan wait)
        {
            rhx.CatchUp();
            EnsureConnected();
            byte[] packet = [.. port.Unsent[..Math.Min(PacketBytes, port.Unsent.Count)]];
            port.Unsent.RemoveRange(0, packet.Length);
            return packet;
        }

        public void Dispose() => port.HangUp();

        private void EnsureConnected()
        {
            if (port.Status != "Connected")
            {
                throw new EndOfStreamException("it closed the connection");
            }
        }
    }
}
