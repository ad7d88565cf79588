<?xml version="1.0" encoding="UTF-8" standalone="yes" ?>
<openEMS>
  <FDTD NumberOfTimesteps="430" endCriteria="1e-30" f_max="1600000000">
    <Excitation Type="0" f0="800000000" fc="800000000">
    </Excitation>
    <BoundaryCond xmin="PML_8" xmax="PML_8" ymin="PML_8" ymax="PML_8" zmin="PML_8" zmax="PML_8">
    </BoundaryCond>
  </FDTD>
  <ContinuousStructure CoordSystem="0">
    <Properties>
      <DebyeMaterial Name="soil">
        <Property Epsilon="3" Kappa="0.005" EpsilonDelta_1="1" EpsilonRelaxTime_1="4e-10" EpsilonDelta_2="2" EpsilonRelaxTime_2="2e-09">
        </Property>
        <Primitives>
          <Box Priority="0">
            <P1 X="-999" Y="-999" Z="-999">
            </P1>
            <P2 X="999" Y="999" Z="0">
            </P2>
          </Box>
        </Primitives>
      </DebyeMaterial>
      <DebyeMaterial Name="film">
        <Property Epsilon="3" EpsilonDelta_1="0.5" EpsilonRelaxTime_1="4e-10" EpsilonDelta_2="1" EpsilonRelaxTime_2="2e-09">
        </Property>
        <Primitives>
          <Box Priority="1">
            <P1 X="-999" Y="-999" Z="0">
            </P1>
            <P2 X="999" Y="999" Z="0">
            </P2>
          </Box>
        </Primitives>
      </DebyeMaterial>
      <Excitation Name="dipole" Type="0" Excite="0,0,1">
        <Primitives>
          <Box Priority="0">
            <P1 X="0" Y="0" Z="20">
            </P1>
            <P2 X="0" Y="0" Z="25">
            </P2>
          </Box>
        </Primitives>
      </Excitation>
      <ProbeBox Name="air_E" Type="2">
        <Primitives>
          <Box Priority="0">
            <P1 X="50" Y="40" Z="40">
            </P1>
            <P2 X="50" Y="40" Z="40">
            </P2>
          </Box>
        </Primitives>
      </ProbeBox>
      <ProbeBox Name="soil_H" Type="3">
        <Primitives>
          <Box Priority="0">
            <P1 X="50" Y="40" Z="-50">
            </P1>
            <P2 X="50" Y="40" Z="-50">
            </P2>
          </Box>
        </Primitives>
      </ProbeBox>
    </Properties>
    <RectilinearGrid DeltaUnit="0.001" CoordSystem="0">
      <XLines>-200,-195,-190,-185,-180,-175,-170,-165,-160,-155,-150,-145,-140,-135,-130,-125,-120,-115,-110,-105,-100,-95,-90,-85,-80,-75,-70,-65,-60,-55,-50,-45,-40,-35,-30,-25,-20,-15,-10,-5,0,5,10,15,20,25,30,35,40,45,50,55,60,65,70,75,80,85,90,95,100,105,110,115,120,125,130,135,140,145,150,155,160,165,170,175,180,185,190,195,200</XLines>
      <YLines>-200,-195,-190,-185,-180,-175,-170,-165,-160,-155,-150,-145,-140,-135,-130,-125,-120,-115,-110,-105,-100,-95,-90,-85,-80,-75,-70,-65,-60,-55,-50,-45,-40,-35,-30,-25,-20,-15,-10,-5,0,5,10,15,20,25,30,35,40,45,50,55,60,65,70,75,80,85,90,95,100,105,110,115,120,125,130,135,140,145,150,155,160,165,170,175,180,185,190,195,200</YLines>
      <ZLines>-200,-195,-190,-185,-180,-175,-170,-165,-160,-155,-150,-145,-140,-135,-130,-125,-120,-115,-110,-105,-100,-95,-90,-85,-80,-75,-70,-65,-60,-55,-50,-45,-40,-35,-30,-25,-20,-15,-10,-5,0,5,10,15,20,25,30,35,40,45,50,55,60,65,70,75,80,85,90,95,100,105,110,115,120,125,130,135,140,145,150,155,160,165,170,175,180,185,190,195,200</ZLines>
    </RectilinearGrid>
  </ContinuousStructure>
</openEMS>
