function reply = softbit(operation, varargin)
%SOFTBIT Calls an operation of the server at SOFTBIT_URL, from MATLAB or Octave. It needs curl.
%   reply = softbit('ldpc/decode', 'llr', llr, 'code', 'wifi-1944-972') gives reply.bits and
%   reply.ok. Frames are columns, in and out. SOFTBIT_API_KEY is sent if it is set.
  url = getenv('SOFTBIT_URL');
  if isempty(url), url = 'http://127.0.0.1:8080'; end
  request = struct('batchAxis', 'last', 'format', 'mat');
  for at = 1:2:numel(varargin)
    request.(varargin{at}) = varargin{at + 1};
  end
  stem = tempname();
  cleanup = onCleanup(@() delete([stem '.*']));
  save([stem '.in'], '-v6', '-struct', 'request');

  % A file keeps the key out of the list of processes.
  file = fopen([stem '.headers'], 'w');
  fprintf(file, 'Content-Type: application/x-matlab-data\n');
  key = getenv('SOFTBIT_API_KEY');
  if ~isempty(key), fprintf(file, 'Authorization: Bearer %s\n', key); end
  fclose(file);

  [failed, status] = system(sprintf( ...
    'curl -sS --retry 5 -w "%%{http_code}" -H "@%s.headers" --data-binary "@%s.in" -o "%s.out" "%s/v1/%s"', ...
    stem, stem, stem, url, operation));
  if failed
    error('softbit:unreachable', 'curl got no answer from %s.', url);
  elseif ~strcmp(status(end - 2:end), '200')
    error('softbit:refused', '%s', fileread([stem '.out']));
  end
  reply = load([stem '.out'], '-mat');
end
