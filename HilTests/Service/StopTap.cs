using System.Diagnostics;
using RetinaHil.Firmware.Bridge.Protocol;
using RetinaHil.Firmware.Bridge.Virtual;

namespace RetinaHil.HilTests.Service;

/// <summary>Stands at a device's end of the line, and notes when a whole stop frame arrives.</summary>
internal sealed class StopTap(ISerialDevice device) : ISerialDevice
{
    private readonly FrameReader frames = new();
    private volatile TaskCompletionSource<long>? awaited;

    public Action<Command>? OnCommand { get; init; }

    /// <summary>The <see cref="Stopwatch"/> timestamp of the next one.</summary>
    public Task<long> Next() => (awaited = new(TaskCreationOptions.RunContinuationsAsynchronously)).Task;

    public byte[] Receive(ReadOnlySpan<byte> bytes)
    {
        foreach (byte value in bytes)
        {
            if (frames.Push(value) is not { } frame)
            {
                continue;
            }

            OnCommand?.Invoke((Command)frame.Type);
            if (frame.Type == (byte)Command.Stop)
            {
                awaited?.TrySetResult(Stopwatch.GetTimestamp());
            }
        }

        return device.Receive(bytes);
    }
}
