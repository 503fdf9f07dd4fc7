using System.Security.Cryptography;
using System.Text;
using RetinaHil.Firmware.Bridge;

namespace RetinaHil.Controller.Library;

/// <summary>
/// Keeps a lab's real devices for one user at a time, over all threads and processes. Our own drivers lock their ports, but a
/// lab's may not. The system releases the locks if the process dies.
/// </summary>
internal sealed class DeviceClaim : IDisposable
{
    private readonly List<FileStream> locks = [];

    /// <exception cref="DeviceException">A device is in use.</exception>
    public DeviceClaim(string stateFolder, IEnumerable<string> identities)
    {
        foreach (string identity in identities)
        {
            string name = Convert.ToHexString(SHA256.HashData(Encoding.UTF8.GetBytes(identity)));
            string path = Path.Combine(Directory.CreateDirectory(stateFolder).FullName, $"{name}.lock");
            try
            {
                locks.Add(new(path, FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.None));
            }
            catch (IOException failure)
            {
                Dispose();
                throw new DeviceException($"{identity} is in use by another run", failure);
            }
        }
    }

    public void Dispose() => locks.ForEach(file => file.Dispose());
}
