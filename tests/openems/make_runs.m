% Writes the models in this folder with openEMS's Octave interface, and runs them: octave make_runs.m [NAME ...]
pkg load openems
pkg load csxcad

function CSX = medium(CSX, name, priority, low, high, varargin)
  CSX = AddBox(SetMaterialProperty(AddMaterial(CSX, name), name, varargin{:}), name, priority, low, high);
end

function CSX = source(CSX, type, excite, low, high, varargin)
  CSX = AddBox(AddExcitation(CSX, 'dipole', type, excite, varargin{:}), 'dipole', 0, low, high);
end

function CSX = probe(CSX, name, type, place, varargin)
  CSX = AddBox(AddProbe(CSX, name, type, varargin{:}), name, 0, place, place);
end

function CSX = cube(CSX, lines)
  CSX = DefineRectGrid(CSX, 1e-3, struct('x', lines, 'y', lines, 'z', lines));
end

% Lines through 0, with cells that grow by 10% from the sizes to either side of it, up to the largest size.
function lines = graded(below, above, largest, count)
  lines = [-fliplr(cumsum(min(below * 1.1 .^ (0:count - 1), largest))), 0, ...
           cumsum(min(above * 1.1 .^ (0:count - 1), largest))];
end

function write_and_run(name, FDTD, CSX)
  if numel(argv()) && ~any(strcmp(argv(), name)), return, end
  mkdir(name);
  WriteOpenEMS([name '/model.xml'], FDTD, CSX);
  system(['cd ' name ' && openEMS model.xml --numThreads=1 > /dev/null']);
end

function FDTD = settings(steps, walls)
  FDTD = InitFDTD('NrTS', steps, 'EndCriteria', 1e-30);
  FDTD = SetBoundaryCond(SetGaussExcite(FDTD, 0.8e9, 0.8e9), walls);
end

pml = repmat({'PML_8'}, 1, 6);
far = [999 999 999];

% The source is on the boundary, along it, and between unequal cells on both axes across it.
CSX = medium(InitCSX(), 'ground', 0, -far, [999 999 0], 'Epsilon', 3, 'Kappa', 0.05);
mesh = struct('x', graded(3, 3.3, 6, 56), 'y', graded(3.6, 3, 6, 56), 'z', graded(2.5, 3.5, 6, 56));
CSX = source(DefineRectGrid(CSX, 1e-3, mesh), 0, [2 0 0], [0 0 0], [3.3 0 0]);
CSX = probe(probe(CSX, 'air_E', 2, [50 60 40]), 'air_H', 3, [50 60 40]);
CSX = probe(CSX, 'ground_E', 2, [-40 50 -45], 'weight', -2);
write_and_run('graded', settings(640, pml), CSX);

% y is up. A lossy layer is drawn over the ground by its priority, in cm.
CSX = medium(InitCSX(), 'layer', 5, [-99 -3 -99], [99 0 99], 'Epsilon', 3, 'Kappa', 0.02);
CSX = medium(CSX, 'ground', 1, [-99 -99 -99], [99 0 99], 'Epsilon', 2, 'Mue', 2);
lines = -20:0.5:20;
CSX = DefineRectGrid(CSX, 1e-2, struct('x', lines, 'y', lines, 'z', lines));
CSX = source(CSX, 0, [0 1 0], [0 2 0], [0 2.5 0], 'Delay', 2e-10);
CSX = probe(probe(CSX, 'air_E', 2, [6 4 5]), 'deep_H', 3, [5 -5 4]);
write_and_run('layer', settings(460, pml), CSX);

% x is down, to a wall of metal. The source is magnetic, on the boundary and across it, between unequal cells.
CSX = medium(InitCSX(), 'slab', 0, [0 -999 -999], far, 'Epsilon', 1.5, 'Mue', 2);
mesh = struct('x', graded(3.6, 3, 6, 30)(1:41), 'y', graded(3, 3.3, 6, 34), 'z', graded(3.3, 3, 6, 34));
CSX = source(DefineRectGrid(CSX, 1e-3, mesh), 2, [1 0 0], [-1 1 1], [1 2 2]);
CSX = probe(probe(CSX, 'air_E', 2, [-40 50 45]), 'air_H', 3, [-40 50 45]);
walls = pml; walls{2} = 'PEC';
write_and_run('magnetic', settings(680, walls), CSX);

% A short pulse of the user's own, and a metal sphere deep in the ground.
FDTD = InitFDTD('NrTS', 780, 'EndCriteria', 1e-30);
FDTD = SetBoundaryCond(SetCustomExcite(FDTD, 3e9, '(t-8e-10)/2e-10*exp(-((t-8e-10)/2e-10)^2)'), pml);
CSX = medium(InitCSX(), 'ground', 0, -far, [999 999 0], 'Epsilon', 4);
CSX = AddSphere(AddMetal(CSX, 'ball'), 'ball', 10, [20 20 -160], 30);
CSX = DefineRectGrid(CSX, 1e-3, struct('x', -100:2.5:130, 'y', -100:2.5:130, 'z', -230:2.5:120));
CSX = source(CSX, 0, [0 1 0], [0 0 20], [0 2.5 20]);
CSX = probe(probe(CSX, 'air_E', 2, [50 40 35]), 'air_H', 3, [50 40 35]);
write_and_run('target', FDTD, CSX);

% Two Debye poles.
CSX = SetMaterialProperty(AddDebyeMaterial(InitCSX(), 'soil'), 'soil', 'Epsilon', 3, 'Kappa', 0.005, ...
  'EpsilonDelta_1', 1, 'EpsilonRelaxTime_1', 4e-10, 'EpsilonDelta_2', 2, 'EpsilonRelaxTime_2', 2e-9);
CSX = cube(AddBox(CSX, 'soil', 0, -far, [999 999 0]), -200:5:200);
CSX = source(CSX, 0, [0 0 1], [0 0 20], [0 0 25]);
CSX = probe(probe(CSX, 'air_E', 2, [50 40 40]), 'soil_H', 3, [50 40 -50]);
write_and_run('debye', settings(430, pml), CSX);

% The same, with a film of half the poles on the boundary.
CSX = SetMaterialProperty(AddDebyeMaterial(CSX, 'film'), 'film', 'Epsilon', 3, ...
  'EpsilonDelta_1', 0.5, 'EpsilonRelaxTime_1', 4e-10, 'EpsilonDelta_2', 1, 'EpsilonRelaxTime_2', 2e-9);
write_and_run('debye_film', settings(430, pml), AddBox(CSX, 'film', 1, [-999 -999 0], [999 999 0]));

% One model on two meshes, in a background that is not vacuum, over a sheet of metal.
for run = {'coarse', 10; 'fine', 5}'
  [name, cell] = run{:};
  CSX = SetBackgroundMaterial(InitCSX(), 'Epsilon', 2);
  CSX = AddBox(AddMetal(CSX, 'sheet'), 'sheet', 0, [-999 -999 -30], [999 999 -30]);
  wide = -100 - 8 * cell:cell:120 + 8 * cell;
  CSX = DefineRectGrid(CSX, 1e-3, struct('x', wide, 'y', wide, 'z', wide(wide > -40 - 8 * cell)));
  CSX = probe(source(CSX, 0, [0 0 1], [0 0 0], [0 0 cell]), 'E', 2, [60 50 30]);
  write_and_run(name, settings(1500 / cell, pml), CSX);
end

% The coarse model with abrupt signals, saved at every step.
% The period of this sine is a hair under a whole number of steps, so openEMS repeats it one step early.
CSX = SetBackgroundMaterial(InitCSX(), 'Epsilon', 2);
CSX = AddBox(AddMetal(CSX, 'sheet'), 'sheet', 0, [-999 -999 -30], [999 999 -30]);
CSX = DefineRectGrid(CSX, 1e-3, struct('x', -180:10:200, 'y', -180:10:200, 'z', -110:10:200));
CSX = probe(source(CSX, 0, [0 0 1], [0 0 0], [0 0 10], 'Delay', 2e-10), 'H', 3, [60 50 30]);
FDTD = SetBoundaryCond(InitFDTD('NrTS', 400, 'EndCriteria', 1e-30, 'OverSampling', 1000), pml);
write_and_run('sine', SetSinusExcite(FDTD, 6e8), CSX);
write_and_run('impulse', SetDiracExcite(FDTD), CSX);
write_and_run('step', SetStepExcite(FDTD), CSX);
