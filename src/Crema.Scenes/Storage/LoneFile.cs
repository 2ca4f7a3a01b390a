using System.Text;
using Crema.Formats.Parsing;

namespace Crema.Scenes.Storage;

/// <summary>Writes a file outside a result folder, so that it appears whole or not at all.</summary>
internal static class LoneFile
{
    public static void Write(string path, string text, bool mayReplace)
    {
        string folder = Directory.CreateDirectory(Path.GetDirectoryName(Path.GetFullPath(path))!).FullName;
        string draft = Path.Combine(folder, $".crema-draft-{Path.GetRandomFileName()}");
        try
        {
            using (var stream = new FileStream(draft, FileMode.CreateNew))
                stream.Write(Encoding.UTF8.GetBytes(text));
            Retry.Briefly(() => File.Move(draft, path, mayReplace));
        }
        finally
        {
            File.Delete(draft);
        }
    }
}
