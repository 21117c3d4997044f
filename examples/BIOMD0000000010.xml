<?xml version="1.0" encoding="UTF-8"?>
<sbml xmlns="http://www.sbml.org/sbml/level2/version4" metaid="_492719" level="2" version="4">
  <model metaid="_000001" id="BIOMD0000000010" name="Kholodenko2000 - Ultrasensitivity and negative feedback bring oscillations in MAPK cascade">
    <notes>
      <body xmlns="http://www.w3.org/1999/xhtml">
        <div class="dc:title">Kholodenko2000 - Ultrasensitivity and negative feedback bring oscillations in MAPK cascade</div>
        <div class="dc:description">
          <p>The combination of ultrasensitivity and negative feedback bring sustained oscillations in the mitogen-activated protein kinase cascades.</p>
        </div>
        <div class="dc:bibliographicCitation">
          <p>This model is described in the article:</p>
          <div class="bibo:title">
            <a href="http://identifiers.org/pubmed/10712587" title="Access to this publication">Negative feedback and ultrasensitivity can bring about oscillations in the mitogen-activated protein kinase cascades.</a>
          </div>
          <div class="bibo:authorList">Kholodenko BN</div>
          <div class="bibo:Journal">Eur. J. Biochem. 2000; 267(6):1583-8</div>
          <p>Abstract:</p>
          <div class="bibo:abstract">
            <p>Functional organization of signal transduction into protein phosphorylation cascades, such as the mitogen-activated protein kinase (MAPK) cascades, greatly enhances the sensitivity of cellular targets to external stimuli. The sensitivity increases multiplicatively with the number of cascade levels, so that a tiny change in a stimulus results in a large change in the response, the phenomenon referred to as ultrasensitivity. In a variety of cell types, the MAPK cascades are imbedded in long feedback loops, positive or negative, depending on whether the terminal kinase stimulates or inhibits the activation of the initial level. Here we demonstrate that a negative feedback loop combined with intrinsic ultrasensitivity of the MAPK cascade can bring about sustained oscillations in MAPK phosphorylation. Based on recent kinetic data on the MAPK cascades, we predict that the period of oscillations can range from minutes to hours. The phosphorylation level can vary between the base level and almost 100% of the total protein. The oscillations of the phosphorylation cascades and slow protein diffusion in the cytoplasm can lead to intracellular waves of phospho-proteins.</p>
          </div>
        </div>
        <div class="dc:publisher">
          <p>This model is hosted on        <a href="http://www.ebi.ac.uk/biomodels/">BioModels Database</a>
            and identified by:        <a href="http://identifiers.org/biomodels.db/BIOMD0000000010">BIOMD0000000010</a>
            .        </p>
          <p>To cite BioModels Database, please use:        <a href="http://identifiers.org/pubmed/20587024" title="Latest BioModels Database publication">BioModels Database: An enhanced, curated and annotated resource for published quantitative kinetic models</a>
            .        </p>
        </div>
        <div class="dc:license">
          <p>To the extent possible under law, all copyright and related or neighbouring rights to this encoded model have been dedicated to the public domain worldwide. Please refer to        <a href="http://creativecommons.org/publicdomain/zero/1.0/" title="Access to: CC0 1.0 Universal (CC0 1.0), Public Domain Dedication">CC0 Public Domain Dedication</a>
            for more information.        </p>
        </div>
      </body>
    </notes>
    <annotation>
      <rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:dc="http://purl.org/dc/elements/1.1/" xmlns:vCard="http://www.w3.org/2001/vcard-rdf/3.0#" xmlns:dcterms="http://purl.org/dc/terms/" xmlns:bqmodel="http://biomodels.net/model-qualifiers/" xmlns:bqbiol="http://biomodels.net/biology-qualifiers/">
        <rdf:Description rdf:about="#_000001">
          <dc:creator>
            <rdf:Bag>
              <rdf:li rdf:parseType="Resource">
                <vCard:N rdf:parseType="Resource">
                  <vCard:Family>Sauro</vCard:Family>
                  <vCard:Given>Herbert</vCard:Given>
                </vCard:N>
                <vCard:EMAIL>Herbert_Sauro@kgi.edu</vCard:EMAIL>
                <vCard:ORG rdf:parseType="Resource">
                  <vCard:Orgname>Keck Graduate Institute</vCard:Orgname>
                </vCard:ORG>
              </rdf:li>
            </rdf:Bag>
          </dc:creator>
          <dcterms:created rdf:parseType="Resource">
            <dcterms:W3CDTF>2005-02-12T00:18:12Z</dcterms:W3CDTF>
          </dcterms:created>
          <dcterms:modified rdf:parseType="Resource">
            <dcterms:W3CDTF>2015-06-02T12:04:33Z</dcterms:W3CDTF>
          </dcterms:modified>
          <bqmodel:is>
            <rdf:Bag>
              <rdf:li rdf:resource="http://identifiers.org/biomodels.db/MODEL6615119181"/>
            </rdf:Bag>
          </bqmodel:is>
          <bqmodel:is>
            <rdf:Bag>
              <rdf:li rdf:resource="http://identifiers.org/biomodels.db/BIOMD0000000010"/>
            </rdf:Bag>
          </bqmodel:is>
          <bqmodel:isDescribedBy>
            <rdf:Bag>
              <rdf:li rdf:resource="http://identifiers.org/pubmed/10712587"/>
            </rdf:Bag>
          </bqmodel:isDescribedBy>
          <bqbiol:isVersionOf>
            <rdf:Bag>
              <rdf:li rdf:resource="http://identifiers.org/go/GO:0000165"/>
            </rdf:Bag>
          </bqbiol:isVersionOf>
          <bqbiol:isHomologTo>
            <rdf:Bag>
              <rdf:li rdf:resource="http://identifiers.org/reactome/REACT_634"/>
            </rdf:Bag>
          </bqbiol:isHomologTo>
          <bqbiol:hasTaxon>
            <rdf:Bag>
              <rdf:li rdf:resource="http://identifiers.org/taxonomy/8355"/>
            </rdf:Bag>
          </bqbiol:hasTaxon>
        </rdf:Description>
      </rdf:RDF>
    </annotation>
    <listOfUnitDefinitions>
      <unitDefinition metaid="metaid_0000022" id="substance" name="nanomole">
        <listOfUnits>
          <unit metaid="_653149" kind="mole" scale="-9"/>
        </listOfUnits>
      </unitDefinition>
    </listOfUnitDefinitions>
    <listOfCompartments>
      <compartment metaid="_584463" id="uVol" size="1"/>
    </listOfCompartments>
    <listOfSpecies>
      <species metaid="_584475" id="MKKK" name="Mos" compartment="uVol" initialConcentration="90">
        <annotation>
          <rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:bqmodel="http://biomodels.net/model-qualifiers/" xmlns:bqbiol="http://biomodels.net/biology-qualifiers/">
            <rdf:Description rdf:about="#_584475">
              <bqbiol:isVersionOf>
                <rdf:Bag>
                  <rdf:li rdf:resource="http://identifiers.org/uniprot/P09560"/>
                </rdf:Bag>
              </bqbiol:isVersionOf>
            </rdf:Description>
          </rdf:RDF>
        </annotation>
      </species>
      <species metaid="_584495" id="MKKK_P" name="Mos-P" compartment="uVol" initialConcentration="10">
        <annotation>
          <rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:bqmodel="http://biomodels.net/model-qualifiers/" xmlns:bqbiol="http://biomodels.net/biology-qualifiers/">
            <rdf:Description rdf:about="#_584495">
              <bqbiol:isVersionOf>
                <rdf:Bag>
                  <rdf:li rdf:resource="http://identifiers.org/uniprot/P09560"/>
                </rdf:Bag>
              </bqbiol:isVersionOf>
            </rdf:Description>
          </rdf:RDF>
        </annotation>
      </species>
      <species metaid="_584515" id="MKK" name="Mek1" compartment="uVol" initialConcentration="280">
        <annotation>
          <rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:bqmodel="http://biomodels.net/model-qualifiers/" xmlns:bqbiol="http://biomodels.net/biology-qualifiers/">
            <rdf:Description rdf:about="#_584515">
              <bqbiol:isVersionOf>
                <rdf:Bag>
                  <rdf:li rdf:resource="http://identifiers.org/uniprot/Q05116"/>
                </rdf:Bag>
              </bqbiol:isVersionOf>
            </rdf:Description>
          </rdf:RDF>
        </annotation>
      </species>
      <species metaid="_584535" id="MKK_P" name="Mek1-P" compartment="uVol" initialConcentration="10">
        <annotation>
          <rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:bqmodel="http://biomodels.net/model-qualifiers/" xmlns:bqbiol="http://biomodels.net/biology-qualifiers/">
            <rdf:Description rdf:about="#_584535">
              <bqbiol:isVersionOf>
                <rdf:Bag>
                  <rdf:li rdf:resource="http://identifiers.org/uniprot/Q05116"/>
                </rdf:Bag>
              </bqbiol:isVersionOf>
            </rdf:Description>
          </rdf:RDF>
        </annotation>
      </species>
      <species metaid="_584555" id="MKK_PP" name="Mek1-PP" compartment="uVol" initialConcentration="10">
        <annotation>
          <rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:bqmodel="http://biomodels.net/model-qualifiers/" xmlns:bqbiol="http://biomodels.net/biology-qualifiers/">
            <rdf:Description rdf:about="#_584555">
              <bqbiol:isVersionOf>
                <rdf:Bag>
                  <rdf:li rdf:resource="http://identifiers.org/uniprot/Q05116"/>
                </rdf:Bag>
              </bqbiol:isVersionOf>
            </rdf:Description>
          </rdf:RDF>
        </annotation>
      </species>
      <species metaid="_584575" id="MAPK" name="Erk2" compartment="uVol" initialConcentration="280">
        <annotation>
          <rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:bqmodel="http://biomodels.net/model-qualifiers/" xmlns:bqbiol="http://biomodels.net/biology-qualifiers/">
            <rdf:Description rdf:about="#_584575">
              <bqbiol:isVersionOf>
                <rdf:Bag>
                  <rdf:li rdf:resource="http://identifiers.org/uniprot/P26696"/>
                </rdf:Bag>
              </bqbiol:isVersionOf>
            </rdf:Description>
          </rdf:RDF>
        </annotation>
      </species>
      <species metaid="_584595" id="MAPK_P" name="Erk2-P" compartment="uVol" initialConcentration="10">
        <annotation>
          <rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:bqmodel="http://biomodels.net/model-qualifiers/" xmlns:bqbiol="http://biomodels.net/biology-qualifiers/">
            <rdf:Description rdf:about="#_584595">
              <bqbiol:isVersionOf>
                <rdf:Bag>
                  <rdf:li rdf:resource="http://identifiers.org/uniprot/P26696"/>
                </rdf:Bag>
              </bqbiol:isVersionOf>
            </rdf:Description>
          </rdf:RDF>
        </annotation>
      </species>
      <species metaid="_584615" id="MAPK_PP" name="Erk2-PP" compartment="uVol" initialConcentration="10">
        <annotation>
          <rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:bqmodel="http://biomodels.net/model-qualifiers/" xmlns:bqbiol="http://biomodels.net/biology-qualifiers/">
            <rdf:Description rdf:about="#_584615">
              <bqbiol:isVersionOf>
                <rdf:Bag>
                  <rdf:li rdf:resource="http://identifiers.org/uniprot/P26696"/>
                </rdf:Bag>
              </bqbiol:isVersionOf>
            </rdf:Description>
          </rdf:RDF>
        </annotation>
      </species>
    </listOfSpecies>
    <listOfReactions>
      <reaction metaid="_584635" id="J0" name="MAPKKK activation" reversible="false">
        <annotation>
          <rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:bqmodel="http://biomodels.net/model-qualifiers/" xmlns:bqbiol="http://biomodels.net/biology-qualifiers/">
            <rdf:Description rdf:about="#_584635">
              <bqbiol:isHomologTo>
                <rdf:Bag>
                  <rdf:li rdf:resource="http://identifiers.org/reactome/REACT_525"/>
                </rdf:Bag>
              </bqbiol:isHomologTo>
              <bqbiol:isVersionOf>
                <rdf:Bag>
                  <rdf:li rdf:resource="http://identifiers.org/ec-code/2.7.11.1"/>
                  <rdf:li rdf:resource="http://identifiers.org/go/GO:0000185"/>
                  <rdf:li rdf:resource="http://identifiers.org/go/GO:0008349"/>
                </rdf:Bag>
              </bqbiol:isVersionOf>
            </rdf:Description>
          </rdf:RDF>
        </annotation>
        <listOfReactants>
          <speciesReference metaid="_653161" species="MKKK"/>
        </listOfReactants>
        <listOfProducts>
          <speciesReference metaid="_653173" species="MKKK_P"/>
        </listOfProducts>
        <listOfModifiers>
          <modifierSpeciesReference metaid="_653185" species="MAPK_PP"/>
        </listOfModifiers>
        <kineticLaw metaid="_653197">
          <math xmlns="http://www.w3.org/1998/Math/MathML">
            <apply>
              <divide/>
              <apply>
                <times/>
                <ci> uVol </ci>
                <ci> V1 </ci>
                <ci> MKKK </ci>
              </apply>
              <apply>
                <times/>
                <apply>
                  <plus/>
                  <cn type="integer"> 1 </cn>
                  <apply>
                    <power/>
                    <apply>
                      <divide/>
                      <ci> MAPK_PP </ci>
                      <ci> Ki </ci>
                    </apply>
                    <ci> n </ci>
                  </apply>
                </apply>
                <apply>
                  <plus/>
                  <ci> K1 </ci>
                  <ci> MKKK </ci>
                </apply>
              </apply>
            </apply>
          </math>
          <listOfParameters>
            <parameter metaid="_001327" id="V1" value="2.5"/>
            <parameter metaid="_001328" id="Ki" value="9"/>
            <parameter metaid="_001329" id="n" value="1"/>
            <parameter metaid="_001331" id="K1" value="10"/>
          </listOfParameters>
        </kineticLaw>
      </reaction>
      <reaction metaid="_584655" id="J1" name="MAPKKK inactivation" reversible="false">
        <annotation>
          <rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:bqmodel="http://biomodels.net/model-qualifiers/" xmlns:bqbiol="http://biomodels.net/biology-qualifiers/">
            <rdf:Description rdf:about="#_584655">
              <bqbiol:isVersionOf>
                <rdf:Bag>
                  <rdf:li rdf:resource="http://identifiers.org/ec-code/3.1.3.16"/>
                  <rdf:li rdf:resource="http://identifiers.org/go/GO:0051390"/>
                  <rdf:li rdf:resource="http://identifiers.org/go/GO:0006470"/>
                </rdf:Bag>
              </bqbiol:isVersionOf>
            </rdf:Description>
          </rdf:RDF>
        </annotation>
        <listOfReactants>
          <speciesReference metaid="_653209" species="MKKK_P"/>
        </listOfReactants>
        <listOfProducts>
          <speciesReference metaid="_653221" species="MKKK"/>
        </listOfProducts>
        <kineticLaw metaid="_653233">
          <math xmlns="http://www.w3.org/1998/Math/MathML">
            <apply>
              <divide/>
              <apply>
                <times/>
                <ci> uVol </ci>
                <ci> V2 </ci>
                <ci> MKKK_P </ci>
              </apply>
              <apply>
                <plus/>
                <ci> KK2 </ci>
                <ci> MKKK_P </ci>
              </apply>
            </apply>
          </math>
          <listOfParameters>
            <parameter metaid="_001333" id="V2" value="0.25"/>
            <parameter metaid="_001335" id="KK2" value="8"/>
          </listOfParameters>
        </kineticLaw>
      </reaction>
      <reaction metaid="_584675" id="J2" name="phosphorylation of MAPKK" reversible="false">
        <annotation>
          <rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:bqmodel="http://biomodels.net/model-qualifiers/" xmlns:bqbiol="http://biomodels.net/biology-qualifiers/">
            <rdf:Description rdf:about="#_584675">
              <bqbiol:isHomologTo>
                <rdf:Bag>
                  <rdf:li rdf:resource="http://identifiers.org/reactome/REACT_614"/>
                </rdf:Bag>
              </bqbiol:isHomologTo>
              <bqbiol:isVersionOf>
                <rdf:Bag>
                  <rdf:li rdf:resource="http://identifiers.org/ec-code/2.7.11.25"/>
                  <rdf:li rdf:resource="http://identifiers.org/go/GO:0004709"/>
                  <rdf:li rdf:resource="http://identifiers.org/go/GO:0006468"/>
                </rdf:Bag>
              </bqbiol:isVersionOf>
            </rdf:Description>
          </rdf:RDF>
        </annotation>
        <listOfReactants>
          <speciesReference metaid="_653245" species="MKK"/>
        </listOfReactants>
        <listOfProducts>
          <speciesReference metaid="_653257" species="MKK_P"/>
        </listOfProducts>
        <listOfModifiers>
          <modifierSpeciesReference metaid="_653269" species="MKKK_P"/>
        </listOfModifiers>
        <kineticLaw metaid="_653281">
          <math xmlns="http://www.w3.org/1998/Math/MathML">
            <apply>
              <divide/>
              <apply>
                <times/>
                <ci> uVol </ci>
                <ci> k3 </ci>
                <ci> MKKK_P </ci>
                <ci> MKK </ci>
              </apply>
              <apply>
                <plus/>
                <ci> KK3 </ci>
                <ci> MKK </ci>
              </apply>
            </apply>
          </math>
          <listOfParameters>
            <parameter metaid="_001337" id="k3" value="0.025"/>
            <parameter metaid="_001339" id="KK3" value="15"/>
          </listOfParameters>
        </kineticLaw>
      </reaction>
      <reaction metaid="_584695" id="J3" name="phosphorylation of MAPKK-P" reversible="false">
        <annotation>
          <rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:bqmodel="http://biomodels.net/model-qualifiers/" xmlns:bqbiol="http://biomodels.net/biology-qualifiers/">
            <rdf:Description rdf:about="#_584695">
              <bqbiol:isHomologTo>
                <rdf:Bag>
                  <rdf:li rdf:resource="http://identifiers.org/reactome/REACT_614"/>
                </rdf:Bag>
              </bqbiol:isHomologTo>
              <bqbiol:isVersionOf>
                <rdf:Bag>
                  <rdf:li rdf:resource="http://identifiers.org/ec-code/2.7.11.25"/>
                  <rdf:li rdf:resource="http://identifiers.org/go/GO:0000186"/>
                  <rdf:li rdf:resource="http://identifiers.org/go/GO:0006468"/>
                  <rdf:li rdf:resource="http://identifiers.org/go/GO:0004709"/>
                </rdf:Bag>
              </bqbiol:isVersionOf>
            </rdf:Description>
          </rdf:RDF>
        </annotation>
        <listOfReactants>
          <speciesReference metaid="_653293" species="MKK_P"/>
        </listOfReactants>
        <listOfProducts>
          <speciesReference metaid="_653305" species="MKK_PP"/>
        </listOfProducts>
        <listOfModifiers>
          <modifierSpeciesReference metaid="_653317" species="MKKK_P"/>
        </listOfModifiers>
        <kineticLaw metaid="_653329">
          <math xmlns="http://www.w3.org/1998/Math/MathML">
            <apply>
              <divide/>
              <apply>
                <times/>
                <ci> uVol </ci>
                <ci> k4 </ci>
                <ci> MKKK_P </ci>
                <ci> MKK_P </ci>
              </apply>
              <apply>
                <plus/>
                <ci> KK4 </ci>
                <ci> MKK_P </ci>
              </apply>
            </apply>
          </math>
          <listOfParameters>
            <parameter metaid="_001341" id="k4" value="0.025"/>
            <parameter metaid="_001343" id="KK4" value="15"/>
          </listOfParameters>
        </kineticLaw>
      </reaction>
      <reaction metaid="_584715" id="J4" name="dephosphorylation of MAPKK-PP" reversible="false">
        <annotation>
          <rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:bqmodel="http://biomodels.net/model-qualifiers/" xmlns:bqbiol="http://biomodels.net/biology-qualifiers/">
            <rdf:Description rdf:about="#_584715">
              <bqbiol:isVersionOf>
                <rdf:Bag>
                  <rdf:li rdf:resource="http://identifiers.org/ec-code/3.1.3.16"/>
                  <rdf:li rdf:resource="http://identifiers.org/go/GO:0006470"/>
                  <rdf:li rdf:resource="http://identifiers.org/go/GO:0051389"/>
                </rdf:Bag>
              </bqbiol:isVersionOf>
            </rdf:Description>
          </rdf:RDF>
        </annotation>
        <listOfReactants>
          <speciesReference metaid="_653341" species="MKK_PP"/>
        </listOfReactants>
        <listOfProducts>
          <speciesReference metaid="_653353" species="MKK_P"/>
        </listOfProducts>
        <kineticLaw metaid="_653365">
          <math xmlns="http://www.w3.org/1998/Math/MathML">
            <apply>
              <divide/>
              <apply>
                <times/>
                <ci> uVol </ci>
                <ci> V5 </ci>
                <ci> MKK_PP </ci>
              </apply>
              <apply>
                <plus/>
                <ci> KK5 </ci>
                <ci> MKK_PP </ci>
              </apply>
            </apply>
          </math>
          <listOfParameters>
            <parameter metaid="_001345" id="V5" value="0.75"/>
            <parameter metaid="_001347" id="KK5" value="15"/>
          </listOfParameters>
        </kineticLaw>
      </reaction>
      <reaction metaid="_584735" id="J5" name="dephosphorylation of MAPKK-P" reversible="false">
        <annotation>
          <rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:bqmodel="http://biomodels.net/model-qualifiers/" xmlns:bqbiol="http://biomodels.net/biology-qualifiers/">
            <rdf:Description rdf:about="#_584735">
              <bqbiol:isVersionOf>
                <rdf:Bag>
                  <rdf:li rdf:resource="http://identifiers.org/ec-code/3.1.3.16"/>
                  <rdf:li rdf:resource="http://identifiers.org/go/GO:0006470"/>
                </rdf:Bag>
              </bqbiol:isVersionOf>
            </rdf:Description>
          </rdf:RDF>
        </annotation>
        <listOfReactants>
          <speciesReference metaid="_653377" species="MKK_P"/>
        </listOfReactants>
        <listOfProducts>
          <speciesReference metaid="_653389" species="MKK"/>
        </listOfProducts>
        <kineticLaw metaid="_653402">
          <math xmlns="http://www.w3.org/1998/Math/MathML">
            <apply>
              <divide/>
              <apply>
                <times/>
                <ci> uVol </ci>
                <ci> V6 </ci>
                <ci> MKK_P </ci>
              </apply>
              <apply>
                <plus/>
                <ci> KK6 </ci>
                <ci> MKK_P </ci>
              </apply>
            </apply>
          </math>
          <listOfParameters>
            <parameter metaid="_001349" id="V6" value="0.75"/>
            <parameter metaid="_001351" id="KK6" value="15"/>
          </listOfParameters>
        </kineticLaw>
      </reaction>
      <reaction metaid="_584755" id="J6" name="phosphorylation of MAPK" reversible="false">
        <annotation>
          <rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:bqmodel="http://biomodels.net/model-qualifiers/" xmlns:bqbiol="http://biomodels.net/biology-qualifiers/">
            <rdf:Description rdf:about="#_584755">
              <bqbiol:hasVersion>
                <rdf:Bag>
                  <rdf:li rdf:resource="http://identifiers.org/reactome/REACT_136"/>
                  <rdf:li rdf:resource="http://identifiers.org/reactome/REACT_2247"/>
                </rdf:Bag>
              </bqbiol:hasVersion>
              <bqbiol:isVersionOf>
                <rdf:Bag>
                  <rdf:li rdf:resource="http://identifiers.org/ec-code/2.7.12.2"/>
                  <rdf:li rdf:resource="http://identifiers.org/go/GO:0004708"/>
                  <rdf:li rdf:resource="http://identifiers.org/go/GO:0006468"/>
                </rdf:Bag>
              </bqbiol:isVersionOf>
            </rdf:Description>
          </rdf:RDF>
        </annotation>
        <listOfReactants>
          <speciesReference metaid="_653414" species="MAPK"/>
        </listOfReactants>
        <listOfProducts>
          <speciesReference metaid="_653426" species="MAPK_P"/>
        </listOfProducts>
        <listOfModifiers>
          <modifierSpeciesReference metaid="_653438" species="MKK_PP"/>
        </listOfModifiers>
        <kineticLaw metaid="_653450">
          <math xmlns="http://www.w3.org/1998/Math/MathML">
            <apply>
              <divide/>
              <apply>
                <times/>
                <ci> uVol </ci>
                <ci> k7 </ci>
                <ci> MKK_PP </ci>
                <ci> MAPK </ci>
              </apply>
              <apply>
                <plus/>
                <ci> KK7 </ci>
                <ci> MAPK </ci>
              </apply>
            </apply>
          </math>
          <listOfParameters>
            <parameter metaid="_001353" id="k7" value="0.025"/>
            <parameter metaid="_001355" id="KK7" value="15"/>
          </listOfParameters>
        </kineticLaw>
      </reaction>
      <reaction metaid="_584775" id="J7" name="phosphorylation of MAPK-P" reversible="false">
        <annotation>
          <rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:bqmodel="http://biomodels.net/model-qualifiers/" xmlns:bqbiol="http://biomodels.net/biology-qualifiers/">
            <rdf:Description rdf:about="#_584775">
              <bqbiol:hasVersion>
                <rdf:Bag>
                  <rdf:li rdf:resource="http://identifiers.org/reactome/REACT_136"/>
                  <rdf:li rdf:resource="http://identifiers.org/reactome/REACT_2247"/>
                </rdf:Bag>
              </bqbiol:hasVersion>
              <bqbiol:isVersionOf>
                <rdf:Bag>
                  <rdf:li rdf:resource="http://identifiers.org/ec-code/2.7.12.2"/>
                  <rdf:li rdf:resource="http://identifiers.org/go/GO:0006468"/>
                  <rdf:li rdf:resource="http://identifiers.org/go/GO:0004708"/>
                  <rdf:li rdf:resource="http://identifiers.org/go/GO:0000187"/>
                </rdf:Bag>
              </bqbiol:isVersionOf>
            </rdf:Description>
          </rdf:RDF>
        </annotation>
        <listOfReactants>
          <speciesReference metaid="_653463" species="MAPK_P"/>
        </listOfReactants>
        <listOfProducts>
          <speciesReference metaid="_653475" species="MAPK_PP"/>
        </listOfProducts>
        <listOfModifiers>
          <modifierSpeciesReference metaid="_653487" species="MKK_PP"/>
        </listOfModifiers>
        <kineticLaw metaid="_653499">
          <math xmlns="http://www.w3.org/1998/Math/MathML">
            <apply>
              <divide/>
              <apply>
                <times/>
                <ci> uVol </ci>
                <ci> k8 </ci>
                <ci> MKK_PP </ci>
                <ci> MAPK_P </ci>
              </apply>
              <apply>
                <plus/>
                <ci> KK8 </ci>
                <ci> MAPK_P </ci>
              </apply>
            </apply>
          </math>
          <listOfParameters>
            <parameter metaid="_001357" id="k8" value="0.025"/>
            <parameter metaid="_001359" id="KK8" value="15"/>
          </listOfParameters>
        </kineticLaw>
      </reaction>
      <reaction metaid="_584795" id="J8" name="dephosphorylation of MAPK-PP" reversible="false">
        <annotation>
          <rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:bqmodel="http://biomodels.net/model-qualifiers/" xmlns:bqbiol="http://biomodels.net/biology-qualifiers/">
            <rdf:Description rdf:about="#_584795">
              <bqbiol:isVersionOf>
                <rdf:Bag>
                  <rdf:li rdf:resource="http://identifiers.org/ec-code/3.1.3.16"/>
                  <rdf:li rdf:resource="http://identifiers.org/go/GO:0000188"/>
                  <rdf:li rdf:resource="http://identifiers.org/go/GO:0006470"/>
                </rdf:Bag>
              </bqbiol:isVersionOf>
            </rdf:Description>
          </rdf:RDF>
        </annotation>
        <listOfReactants>
          <speciesReference metaid="_653511" species="MAPK_PP"/>
        </listOfReactants>
        <listOfProducts>
          <speciesReference metaid="_653523" species="MAPK_P"/>
        </listOfProducts>
        <kineticLaw metaid="_653535">
          <math xmlns="http://www.w3.org/1998/Math/MathML">
            <apply>
              <divide/>
              <apply>
                <times/>
                <ci> uVol </ci>
                <ci> V9 </ci>
                <ci> MAPK_PP </ci>
              </apply>
              <apply>
                <plus/>
                <ci> KK9 </ci>
                <ci> MAPK_PP </ci>
              </apply>
            </apply>
          </math>
          <listOfParameters>
            <parameter metaid="_001361" id="V9" value="0.5"/>
            <parameter metaid="_001363" id="KK9" value="15"/>
          </listOfParameters>
        </kineticLaw>
      </reaction>
      <reaction metaid="_584815" id="J9" name="dephosphorylation of MAPK-P" reversible="false">
        <annotation>
          <rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:bqmodel="http://biomodels.net/model-qualifiers/" xmlns:bqbiol="http://biomodels.net/biology-qualifiers/">
            <rdf:Description rdf:about="#_584815">
              <bqbiol:isVersionOf>
                <rdf:Bag>
                  <rdf:li rdf:resource="http://identifiers.org/ec-code/3.1.3.16"/>
                  <rdf:li rdf:resource="http://identifiers.org/go/GO:0006470"/>
                </rdf:Bag>
              </bqbiol:isVersionOf>
            </rdf:Description>
          </rdf:RDF>
        </annotation>
        <listOfReactants>
          <speciesReference metaid="_653547" species="MAPK_P"/>
        </listOfReactants>
        <listOfProducts>
          <speciesReference metaid="_653559" species="MAPK"/>
        </listOfProducts>
        <kineticLaw metaid="_653571">
          <math xmlns="http://www.w3.org/1998/Math/MathML">
            <apply>
              <divide/>
              <apply>
                <times/>
                <ci> uVol </ci>
                <ci> V10 </ci>
                <ci> MAPK_P </ci>
              </apply>
              <apply>
                <plus/>
                <ci> KK10 </ci>
                <ci> MAPK_P </ci>
              </apply>
            </apply>
          </math>
          <listOfParameters>
            <parameter metaid="_001365" id="V10" value="0.5"/>
            <parameter metaid="_001367" id="KK10" value="15"/>
          </listOfParameters>
        </kineticLaw>
      </reaction>
    </listOfReactions>
  </model>
</sbml>
